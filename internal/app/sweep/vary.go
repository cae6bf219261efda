package sweep

import (
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"github.com/pinhal/pinhal/internal/app/output"
	"github.com/pinhal/pinhal/internal/fault"
)

// maxScenarios keeps a slip from filling a disk or a queue, and the page usable.
const maxScenarios = 10_000

// An Axis is a setting and the values that it takes, as the user typed them.
type Axis struct {
	Key    string   `json:"key"`
	Values []string `json:"values"`
}

// ParseAxis reads KEY=A,B,C. Commas within brackets or quotes do not split.
func ParseAxis(text string) (Axis, error) {
	key, list := cutKey(strings.TrimSpace(text))
	if key == "" || strings.TrimSpace(list) == "" {
		return Axis{}, errors.New("give a key and its values, as in targets.resistance=0.85,0.9")
	}
	a := Axis{Key: key}
	for {
		end, ok := valueEnd(list)
		if !ok {
			return Axis{}, errors.New("close its brackets and quotes")
		}
		a.Values = append(a.Values, strings.TrimSpace(list[:end]))
		if end == len(list) {
			return a, nil
		}
		list = list[end+1:]
	}
}

// cutKey splits at the first = that is not in a quoted part of the key.
func cutKey(text string) (key, rest string) {
	for i := 0; i < len(text); i++ {
		switch c := text[i]; {
		case c == '=':
			return strings.TrimSpace(text[:i]), text[i+1:]
		case isQuote(c) && (i == 0 || text[i-1] == '.'):
			i += 1 + strings.IndexByte(text[i+1:], c)
		}
	}
	return "", ""
}

// valueEnd returns the length of the first value of a list. A quote within a bare
// word, as in o'neill.csv, is a letter.
func valueEnd(list string) (end int, ok bool) {
	depth, start := 0, len(list)-len(strings.TrimLeftFunc(list, unicode.IsSpace))
	for i := start; i < len(list); i++ {
		switch c := list[i]; {
		case c == ',' && depth == 0:
			return i, true
		case c == '[' || c == '{':
			depth++
		case c == ']' || c == '}':
			depth = max(0, depth-1)
		case isQuote(c) && (i == start || depth > 0):
			for i++; i < len(list) && list[i] != c; i++ {
				if c == '"' && list[i] == '\\' {
					i++
				}
			}
			if i >= len(list) {
				return 0, false
			}
		}
	}
	return len(list), depth == 0
}

func isQuote(c byte) bool { return c == '"' || c == '\'' }

// combine returns every combination of the axes' values. The last axis moves fastest.
func combine(axes []Axis) ([][]string, error) {
	count, sizes := 1.0, make([]string, len(axes))
	for k, a := range axes {
		if slices.ContainsFunc(axes[:k], func(b Axis) bool { return a.Key == b.Key }) {
			return nil, fault.Fault{Place: "--vary " + a.Key, Cause: "this key is varied twice", Remedy: "give all its values in one list"}
		}
		count, sizes[k] = count*float64(len(a.Values)), strconv.Itoa(len(a.Values))
	}
	if count > maxScenarios {
		return nil, fault.Fault{
			Place:  "--vary",
			Cause:  fmt.Sprintf("%s values make %s scenarios, and a sweep has at most %s", strings.Join(sizes, " × "), output.Number(count), output.Number(maxScenarios)),
			Remedy: "vary less, or make several sweeps",
		}
	}
	combinations := [][]string{nil}
	for _, a := range axes {
		var longer [][]string
		for _, values := range combinations {
			for _, value := range a.Values {
				longer = append(longer, append(slices.Clip(values), value))
			}
		}
		combinations = longer
	}
	return combinations, nil
}

// A Shard is the Index-th of Count parts of a sweep, from 1. The zero value is the whole.
type Shard struct{ Index, Count int }

// ParseShard reads I/N.
func ParseShard(text string) (Shard, error) {
	index, count, _ := strings.Cut(text, "/")
	i, errI := strconv.Atoi(index)
	n, errN := strconv.Atoi(count)
	if errI != nil || errN != nil || i < 1 || i > n {
		return Shard{}, errors.New("use I/N with I from 1 to N, such as 2/4")
	}
	return Shard{i, n}, nil
}

func (s Shard) String() string {
	if s.Count == 0 {
		return ""
	}
	return fmt.Sprintf("%d/%d", s.Index, s.Count)
}

func (s Shard) has(k int) bool { return s.Count == 0 || k%s.Count == s.Index-1 }
