package gis

import (
	"bytes"
	"encoding/json"
	"iter"
)

// A jsonValue is the text of one valid JSON value, or empty. Walking the text
// keeps the order of properties and every digit of a long id, which decoding
// into maps does not, and is several times faster on coordinates.
type jsonValue []byte

// is reports whether v begins with c, which tells its type.
func (v jsonValue) is(c byte) bool { return len(v) > 0 && v[0] == c }

func (v jsonValue) isNumber() bool { return v.is('-') || len(v) > 0 && v[0] >= '0' && v[0] <= '9' }

// text returns a string's contents, or any other value's own text.
func (v jsonValue) text() string {
	if !v.is('"') {
		return string(v)
	}
	var s string
	if bytes.IndexByte(v, '\\') < 0 || json.Unmarshal(v, &s) != nil {
		return string(v[1 : len(v)-1])
	}
	return s
}

// nextJSON splits off the next value inside an array or object; it is empty at the end.
func nextJSON(text []byte) (v jsonValue, rest []byte) {
	for text[0] <= ' ' || text[0] == ',' || text[0] == ':' {
		text = text[1:]
	}
	depth := 0
	for i := 0; ; i++ {
		switch text[i] {
		case '"':
			for i++; text[i] != '"'; i++ {
				if text[i] == '\\' {
					i++
				}
			}
			if depth == 0 {
				return text[:i+1], text[i+1:]
			}
		case '[', '{':
			depth++
		case ']', '}':
			if depth--; depth == 0 {
				return text[:i+1], text[i+1:]
			} else if depth < 0 {
				return text[:i], text[i:]
			}
		case ',', ' ', '\t', '\r', '\n':
			if depth == 0 {
				return text[:i], text[i:]
			}
		}
	}
}

// elements yields nothing unless v is an array.
func (v jsonValue) elements() iter.Seq[jsonValue] {
	return func(yield func(jsonValue) bool) {
		if !v.is('[') {
			return
		}
		element, rest := nextJSON(v[1:])
		for len(element) > 0 && yield(element) {
			element, rest = nextJSON(rest)
		}
	}
}

// members yields nothing unless v is an object.
func (v jsonValue) members() iter.Seq2[string, jsonValue] {
	return func(yield func(string, jsonValue) bool) {
		if !v.is('{') {
			return
		}
		for key, rest := nextJSON(v[1:]); len(key) > 0; key, rest = nextJSON(rest) {
			var value jsonValue
			if value, rest = nextJSON(rest); !yield(key.text(), value) {
				return
			}
		}
	}
}

func (v jsonValue) member(name string) jsonValue {
	for key, value := range v.members() {
		if key == name {
			return value
		}
	}
	return nil
}
