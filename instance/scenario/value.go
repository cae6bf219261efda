package scenario

import (
	"bytes"
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
	"unicode/utf8"

	"github.com/pelletier/go-toml/v2"
	"github.com/pelletier/go-toml/v2/unstable"

	"github.com/pinhal/pinhal/internal/fault"
	"github.com/pinhal/pinhal/internal/lazy"
)

type valueKind uint8

const (
	textValue valueKind = iota
	numberValue
	boolValue
	listValue
	tableValue
)

// A value is part of a scenario as it was written.
type value struct {
	kind   valueKind
	text   string // of a number or bool too
	number float64
	items  []*value // of a list or table
	key    string   // within its table

	path bool   // it names a file
	line int    // 0 if not known
	set  string // the --set pair that gave it

	// implied marks a table that exists only because a --set reached into it,
	// and was is the plain value that stood in its place, if any.
	implied bool
	was     *value
}

func textOf(s string) *value { return &value{kind: textValue, text: s} }

func boolOf(b bool) *value { return &value{kind: boolValue, text: strconv.FormatBool(b)} }

func numberOf(x float64) *value {
	text := strconv.FormatFloat(x, 'g', -1, 64)
	if math.IsInf(x, 0) {
		text = strings.ToLower(strings.TrimPrefix(text, "+"))
	} else if x == math.Trunc(x) && math.Abs(x) < 1<<53 {
		text = strconv.FormatInt(int64(x), 10)
	}
	return &value{kind: numberValue, text: text, number: x}
}

func numbersOf(xs []float64) *value {
	list := &value{kind: listValue}
	for _, x := range xs {
		list.items = append(list.items, numberOf(x))
	}
	return list
}

// get returns a table's entry, or nil.
func (v *value) get(key string) *value {
	if v == nil || v.kind != tableValue {
		return nil
	}
	if i := slices.IndexFunc(v.items, func(item *value) bool { return item.key == key }); i >= 0 {
		return v.items[i]
	}
	return nil
}

// put sets a table's entry to a shallow copy of item, which it returns.
func (v *value) put(key string, item *value) *value {
	entry := *item
	entry.key = key
	if old := v.get(key); old != nil {
		*old = entry
		return old
	}
	v.items = append(v.items, &entry)
	return &entry
}

// list returns a list's items, or else v alone.
func (v *value) list() []*value {
	if v.kind == listValue {
		return v.items
	}
	return []*value{v}
}

// maxNesting is far more than any setting needs, and keeps recursion shallow.
const maxNesting = 32

// parseTOML parses a document, keeping the line of each key.
func parseTOML(data []byte) (*value, error) {
	var document map[string]any
	if err := toml.Unmarshal(data, &document); err != nil {
		if plain := plainSpaces(data); !bytes.Equal(plain, data) {
			return parseTOML(plain)
		}
		f := fault.Fault{Cause: "this is not valid TOML: " + strings.TrimPrefix(err.Error(), "toml: ")}
		var decodeErr *toml.DecodeError
		if errors.As(err, &decodeErr) {
			line, column := decodeErr.Position()
			// The library takes the first byte of a character for the whole.
			if lines := bytes.Split(data, []byte{'\n'}); line >= 1 && line <= len(lines) && column >= 1 && column <= len(lines[line-1]) {
				text := lines[line-1][column-1:]
				r, _ := utf8.DecodeRune(text)
				f.Cause = strings.Replace(f.Cause, fmt.Sprintf("%#U", text[0]), fmt.Sprintf("%#U", r), 1)
			}
			f.Place = fmt.Sprintf("line %d", line)
			f.Remedy = syntaxRemedy(bytes.Split(data, []byte{'\n'}), line)
		}
		return nil, f
	}
	return convert(document, "", 0, 0, keyLines(data))
}

// tomlText matches a string or a comment, or else one of the spaces that come with pasted text.
var tomlText = lazy.Regexp(`(?s)""".*?"""|'''.*?'''|"(?:[^"\\\n]|\\.)*"|'[^'\n]*'|#[^\n]*|[\p{Zs}\x{200b}\x{feff}]`)

// plainSpaces turns no-break spaces and the like into plain ones, outside strings.
func plainSpaces(data []byte) []byte {
	return tomlText().ReplaceAllFunc(data, func(match []byte) []byte {
		if match[0] < utf8.RuneSelf {
			return match
		}
		return []byte{' '}
	})
}

func syntaxRemedy(lines [][]byte, line int) string {
	if line < 1 || line > len(lines) {
		return ""
	}
	_, text, ok := strings.Cut(string(lines[line-1]), "=")
	switch text = strings.TrimSpace(text); {
	case !ok || text == "":
		return ""
	case strings.ContainsAny(text, "“”‘’"):
		return `use straight quotes (")`
	case strings.Contains(text, `\`):
		return `write a path with / or between single quotes`
	case text[0] >= '0' && text[0] <= '9' && strings.ContainsAny(text, ",%"):
		return "write a number as in 0.04 or 600000, and a list in brackets"
	case text[0] >= 'A' && text[0] != '[' && text[0] != '{':
		return "put text in quotes"
	}
	return ""
}

func tooDeep(line int) error {
	return fault.Fault{Place: fmt.Sprintf("line %d", line), Cause: "tables or lists are nested too deeply"}
}

// convert turns decoded TOML or JSON into a value. path is its key in lines.
func convert(x any, path string, line, depth int, lines map[string]int) (*value, error) {
	if depth > maxNesting {
		return nil, tooDeep(line)
	}
	line = cmp.Or(lines[path], line)
	v := &value{}
	add := func(key string, x any) error {
		item, err := convert(x, path+"\x00"+key, line, depth+1, lines)
		if err == nil {
			item.key = key
			v.items = append(v.items, item)
		}
		return err
	}
	switch x := x.(type) {
	case map[string]any:
		v.kind = tableValue
		for key, item := range x {
			if item == nil { // JSON's null leaves a setting out
				continue
			}
			if err := add(key, item); err != nil {
				return nil, err
			}
		}
		slices.SortFunc(v.items, func(a, b *value) int { return cmp.Or(a.line-b.line, strings.Compare(a.key, b.key)) })
	case []any:
		v.kind = listValue
		for i, item := range x {
			if err := add(strconv.Itoa(i), item); err != nil {
				return nil, err
			}
		}
	case int64:
		v = &value{kind: numberValue, text: strconv.FormatInt(x, 10), number: float64(x)}
	case json.Number:
		number, _ := x.Float64() // infinite if out of range
		v = &value{kind: numberValue, text: x.String(), number: number}
	case float64:
		v = numberOf(x)
	case bool:
		v = boolOf(x)
	case nil:
		v = textOf("null")
	default:
		v = textOf(fmt.Sprint(x))
	}
	v.line = line
	return v, nil
}

// keyLines returns the line of each key and table header in a valid document.
// Keys within an inline table take the line on which it starts.
func keyLines(data []byte) map[string]int {
	lines := map[string]int{}
	entries := map[string]int{} // of each array of tables so far
	var p unstable.Parser
	p.Reset(data)
	current, line, counted := "", 1, 0
	for p.NextExpression() {
		e := p.Expression()
		path := ""
		if e.Kind == unstable.KeyValue {
			path = current
		}
		for keys, depth := e.Key(), 0; keys.Next() && depth <= maxNesting; depth++ {
			offset := int(keys.Node().Raw.Offset)
			line, counted = line+bytes.Count(data[counted:offset], []byte{'\n'}), offset
			path += "\x00" + string(keys.Node().Data)
			lines[path] = cmp.Or(lines[path], line)
			if e.Kind == unstable.ArrayTable && keys.IsLast() {
				entries[path]++
			}
			if n := entries[path]; n > 0 {
				path += "\x00" + strconv.Itoa(n-1)
				lines[path] = cmp.Or(lines[path], line)
			}
		}
		if e.Kind != unstable.KeyValue {
			current = path
		}
	}
	return lines
}
