package woodstock

import (
	"cmp"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"github.com/pinhal/pinhal/internal/fault"
	"github.com/pinhal/pinhal/internal/io/table"
	"github.com/pinhal/pinhal/internal/lazy"
)

// Limits on what files, includes and loops may come to.
const (
	maxFileBytes = 1 << 30
	maxLines     = 20_000_000
	maxLoopLines = 2_000_000
	maxDepth     = 40
)

// A Line is one statement of a model, without its comments.
type Line struct {
	File   string
	Number int
	Text   string // in lower case, since Woodstock ignores case
	typed  string
}

// Faultf returns a fault at l.
func (l Line) Faultf(format string, args ...any) error {
	return fault.Fault{File: l.File, Place: "line " + strconv.Itoa(l.Number), Cause: fmt.Sprintf(format, args...)}
}

func (l Line) unsupported(what string) error {
	if strings.HasPrefix(what, "*") || strings.HasPrefix(what, "_") || strings.HasPrefix(what, "@") {
		what = strings.ToUpper(what)
	}
	return l.refuse(table.Clip(what))
}

// refuse is unsupported for what we describe in words of our own.
func (l Line) refuse(what string) error {
	return l.Faultf("%s is not supported here, and leaving it out could change the answer", what)
}

// Statement returns l as it was typed.
func (l Line) Statement() string { return strings.Join(strings.Fields(l.typed), " ") }

// cut returns l's first word, and the rest.
func (l Line) cut() (word, rest string) { return cutWord(l.Text) }

func cutWord(text string) (word, rest string) {
	text = strings.TrimSpace(text)
	if k := strings.IndexFunc(text, unicode.IsSpace); k >= 0 {
		return text[:k], strings.TrimSpace(text[k:])
	}
	return text, ""
}

// find returns the file that a model means by name. Models come from Windows, where
// letter case does not matter.
func find(dir, name string) (path string, ok bool) {
	name = filepath.FromSlash(strings.ReplaceAll(strings.Trim(name, `"' `), `\`, "/"))
	if filepath.IsAbs(name) {
		dir = string(filepath.Separator)
	}
	path = dir
	for part := range strings.SplitSeq(name, string(filepath.Separator)) {
		if _, err := os.Stat(filepath.Join(path, part)); err != nil {
			entries, _ := os.ReadDir(path) // with none, the file is missing
			if k := slices.IndexFunc(entries, func(e os.DirEntry) bool { return strings.EqualFold(e.Name(), part) }); k >= 0 {
				part = entries[k].Name()
			}
		}
		path = filepath.Join(path, part)
	}
	_, err := os.Stat(path)
	return path, err == nil
}

// readLines returns a file's statements. A comment runs from ; to the end of the line or
// lies in braces, and & carries a statement on to the next line.
func (m *Model) readLines(path string) ([]Line, error) {
	f, size, err := table.OpenFile(path)
	if err != nil {
		return nil, err
	}
	defer func() { _ = f.Close() }() // it was only read
	if size > maxFileBytes {
		return nil, fault.Fault{File: path, Cause: "this is over 1 GB, too large for a section of a model"}
	}
	data, err := io.ReadAll(f)
	if err != nil {
		return nil, err
	}
	m.Files = append(m.Files, path)
	text := strings.NewReplacer("\r\n", "\n", "\r", "\n", "\x1a", "", "\ufeff", "", "\u200b", "", "\u2212", "-").Replace(string(table.DecodeText(data)))
	var lines []Line
	at, brace, carried := Line{File: path}, Line{}, false
	for typed := range strings.Lines(text) {
		at.Number++
		if typed = uncomment(typed, at, &brace); strings.ContainsFunc(typed, unicode.IsControl) {
			return nil, at.Faultf("this is not text")
		}
		typed, carries := strings.CutSuffix(strings.TrimSpace(typed), "&")
		switch {
		case carried:
			lines[len(lines)-1].typed += " " + typed
		case typed == "":
			continue
		default:
			lines = append(lines, Line{File: path, Number: at.Number, typed: typed})
		}
		carried = carries
	}
	if brace.Number > 0 {
		return nil, brace.Faultf("the comment that { opens is never closed")
	}
	for k := range lines {
		lines[k].Text = strings.ToLower(lines[k].typed)
	}
	return lines, nil
}

// uncomment keeps in brace the line on which an open comment began.
func uncomment(text string, at Line, brace *Line) string {
	ended := false
	return strings.Map(func(r rune) rune {
		switch {
		case ended:
		case brace.Number > 0 && r == '}':
			*brace = Line{}
		case brace.Number > 0:
		case r == '{':
			*brace = at
		case r == ';':
			ended = true
		case !unicode.IsSpace(r):
			return r
		}
		return ' '
	}, text)
}

var (
	forEach  = lazy.Regexp(`^foreach\s+(\S+)\s+in\s*\((.*)\)$`)
	forRange = lazy.Regexp(`^for\s+([^\s:]+)\s*:=\s*(\S+)\s+to\s+(\S+)(?:\s+step\s+(\S+))?$`)
	themeRef = lazy.Regexp(`^_th(\d+)(?:\((.+)\))?$`)
	anyWord  = lazy.Regexp(`(^\*)?[\pL\pN_]+`)
)

// expand appends lines to dst, with their includes and loops written out.
func (m *Model) expand(dst, lines []Line, depth int) ([]Line, error) {
	for k := 0; k < len(lines); k++ {
		l := lines[k]
		if m.work++; depth > 0 {
			m.loopWork++
		}
		if depth > maxDepth || m.work > maxLines || m.loopWork > maxLoopLines {
			return nil, l.Faultf("the includes and loops never end, or come to too many lines")
		}
		var err error
		switch word, _ := l.cut(); word {
		case "*include":
			dst, err = m.include(dst, l, depth)
		case "foreach", "for":
			end := loopEnd(lines, k)
			if end < 0 {
				return nil, l.Faultf("this loop has no ENDFOR")
			}
			dst, err = m.loop(dst, l, lines[k+1:end], depth)
			k = end
		case "endfor":
			err = l.Faultf("ENDFOR has no loop to end")
		default:
			dst = append(dst, l)
		}
		if err != nil {
			return nil, err
		}
	}
	return dst, nil
}

func (m *Model) include(dst []Line, l Line, depth int) ([]Line, error) {
	_, name := cutWord(l.typed)
	path, ok := find(filepath.Dir(l.File), name)
	if !ok {
		if path, ok = find(m.dir, name); !ok {
			return nil, l.Faultf("the included file %s does not exist", name)
		}
	}
	lines, err := m.readLines(path)
	if err != nil {
		return nil, err
	}
	m.loopWork -= min(m.loopWork, len(lines)) // a long list of areas is no loop
	return m.expand(dst, lines, depth+1)
}

func loopEnd(lines []Line, start int) int {
	open := 0
	for k := start; k < len(lines); k++ {
		switch word, _ := lines[k].cut(); word {
		case "foreach", "for":
			open++
		case "endfor":
			if open--; open == 0 {
				return k
			}
		}
	}
	return -1
}

// loop writes out a body for each value. The variable is replaced inside names too, but
// not inside keywords.
func (m *Model) loop(dst []Line, head Line, body []Line, depth int) ([]Line, error) {
	variable, values, err := m.loopValues(head)
	if err != nil {
		return nil, err
	}
	for _, value := range values {
		lines := slices.Clone(body)
		for k := range lines {
			lines[k].Text = anyWord().ReplaceAllStringFunc(lines[k].Text, func(word string) string {
				if word[0] == '*' || word[0] == '_' && !strings.HasPrefix(word, "_th") || slices.Contains(loopProof, word) {
					return word
				}
				return strings.ReplaceAll(word, variable, value)
			})
			if lines[k].typed = lines[k].Text; len(lines[k].Text) > len(body[k].Text)+1<<12 {
				return nil, lines[k].Faultf("the loops make this line too long")
			}
		}
		if dst, err = m.expand(dst, lines, depth+1); err != nil {
			return nil, err
		}
	}
	return dst, nil
}

var loopProof = []string{"foreach", "for", "in", "to", "step", "endfor", "and", "or"}

// count returns the numbers from a first to a last, in steps of 1 or of a third.
func (m *Model) count(l Line, texts ...string) (values []string, err error) {
	limits := []int{0, 0, 1}
	for k, text := range texts {
		if text != "" && err == nil {
			limits[k], err = m.whole(l, text, "a loop's limit", k/2, 100_000)
		}
	}
	for n := limits[0]; n <= limits[1] && err == nil; n += limits[2] {
		values = append(values, strconv.Itoa(n))
	}
	return values, err
}

func (m *Model) loopValues(l Line) (variable string, values []string, err error) {
	if parts := forRange().FindStringSubmatch(l.Text); parts != nil {
		values, err = m.count(l, parts[2:]...)
		return parts[1], values, err
	}
	parts := forEach().FindStringSubmatch(l.Text)
	if parts == nil {
		return "", nil, l.Faultf("a loop is written FOREACH x IN (a, b) or FOR x := 1 TO 5")
	}
	for _, item := range members(parts[2]) {
		ref := themeRef().FindStringSubmatch(item)
		if from, to, ok := strings.Cut(item, ".."); ok {
			numbers, err := m.count(l, cmp.Or(from, item), cmp.Or(to, item))
			if values = append(values, numbers...); err != nil {
				return "", nil, err
			}
			continue
		} else if ref == nil {
			if item[0] == '_' {
				return "", nil, l.unsupported(item)
			}
			values = append(values, item)
			continue
		}
		n, err := m.whole(l, ref[1], "the theme's number", 1, len(m.Themes))
		if err != nil {
			return "", nil, err
		}
		theme := m.Themes[n-1]
		if ref[2] != "" && theme.sets[ref[2]] == nil {
			return "", nil, l.Faultf("theme %d has no aggregate %q", n, ref[2])
		}
		for _, code := range theme.Codes {
			if ref[2] == "" || theme.sets[ref[2]][code] {
				values = append(values, code)
			}
		}
	}
	return parts[1], values, nil
}
