package scenario

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"strconv"

	"github.com/pinhal/pinhal/internal/fault"
	"github.com/pinhal/pinhal/internal/lazy"
)

// jsonInfinity matches a string, or else infinity as Python writes it.
var jsonInfinity = lazy.Regexp(`"(?:[^"\\]|\\.)*"|-?Infinity`)

// parseJSON parses a scenario in JSON, or the settings in a run's summary.
func parseJSON(data []byte) (*value, error) {
	data = jsonInfinity().ReplaceAllFunc(data, func(match []byte) []byte {
		if match[0] == '"' {
			return match
		}
		return strconv.AppendQuote(nil, string(bytes.Replace(match, []byte("Infinity"), []byte("inf"), 1)))
	})
	if err := json.Unmarshal(data, new(json.RawMessage)); err != nil {
		f := fault.Fault{Cause: "this is not valid JSON: " + err.Error()}
		if syntax, ok := errors.AsType[*json.SyntaxError](err); ok {
			f.Place = fmt.Sprintf("line %d", 1+bytes.Count(data[:max(syntax.Offset-1, 0)], []byte{'\n'}))
		}
		return nil, f
	}
	var document map[string]any
	if err := newJSONDecoder(data).Decode(&document); err != nil {
		return nil, fault.Fault{Cause: "this is not an object of settings"}
	}
	if settings, ok := document["settings"]; ok {
		if _, ok := settings.(map[string]any); !ok {
			return nil, fault.Fault{Cause: "this is the summary of a run that stopped before it had read its settings"}
		}
		return convert(settings, "", 0, 0, nil)
	}
	keys := jsonKeys{Decoder: newJSONDecoder(data), data: data, line: 1, lines: map[string]int{}}
	if err := keys.walk("", 0); err != nil {
		return nil, err
	}
	return convert(document, "", 0, 0, keys.lines)
}

func newJSONDecoder(data []byte) *json.Decoder {
	d := json.NewDecoder(bytes.NewReader(data))
	d.UseNumber()
	return d
}

// jsonKeys finds the line of each key of a valid document, as keyLines does, and any that is repeated.
type jsonKeys struct {
	*json.Decoder
	data    []byte
	line    int
	counted int64
	lines   map[string]int
}

func (k *jsonKeys) next() json.Token {
	token, _ := k.Token() // the document is valid
	k.line, k.counted = k.line+bytes.Count(k.data[k.counted:k.InputOffset()], []byte{'\n'}), k.InputOffset()
	return token
}

func (k *jsonKeys) walk(path string, depth int) error {
	opening, nested := k.next().(json.Delim)
	if k.lines[path] == 0 && depth > 0 {
		k.lines[path] = k.line
	}
	if !nested {
		return nil
	}
	if depth > maxNesting {
		return tooDeep(k.line)
	}
	for n := 0; k.More(); n++ {
		key := strconv.Itoa(n)
		if opening == '{' {
			key, _ = k.next().(string)
			if k.lines[path+"\x00"+key] != 0 {
				return fault.Fault{Place: fmt.Sprintf("line %d", k.line), Cause: fmt.Sprintf("the key %q is given twice", key)}
			}
			k.lines[path+"\x00"+key] = k.line
		}
		if err := k.walk(path+"\x00"+key, depth+1); err != nil {
			return err
		}
	}
	k.next()
	return nil
}
