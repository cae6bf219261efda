package scenario

import (
	"encoding/json"
	"fmt"
	"math"
	"slices"
	"strings"
)

// Settings is a complete scenario with absolute paths. It marshals to a JSON
// object, and Load reads a JSON file that has such an object under "settings".
type Settings struct {
	root *value
}

// MarshalJSON writes the settings as an object, with infinity as "inf".
func (s Settings) MarshalJSON() ([]byte, error) {
	if s.root == nil {
		return []byte("null"), nil
	}
	return s.root.appendJSON(nil), nil
}

// TOML returns the settings as the text of a scenario file.
func (s Settings) TOML() string {
	var b strings.Builder
	if s.root != nil {
		s.root.writeTOML(&b, "")
	}
	return b.String()
}

func (v *value) appendJSON(b []byte) []byte {
	appendText := func(s string) {
		text, _ := json.Marshal(s) // a string always marshals
		b = append(b, text...)
	}
	switch {
	case v.kind == textValue, math.IsInf(v.number, 0):
		appendText(v.text)
		return b
	case v.kind < listValue:
		return append(b, v.text...)
	}
	brackets := "[]"
	if v.kind == tableValue {
		brackets = "{}"
	}
	b = append(b, brackets[0])
	for i, item := range v.items {
		if i > 0 {
			b = append(b, ',')
		}
		if v.kind == tableValue {
			appendText(item.key)
			b = append(b, ':')
		}
		b = item.appendJSON(b)
	}
	return append(b, brackets[1])
}

// writeTOML gives the top-level tables headers, and writes the rest inline.
func (v *value) writeTOML(b *strings.Builder, header string) {
	headed := func(item *value) bool {
		return header == "" && (item.kind == tableValue || item.kind == listValue && len(item.items) > 0)
	}
	b.WriteString(header)
	for _, item := range v.items {
		if !headed(item) {
			fmt.Fprintf(b, "%s = %s\n", quoteKey(item.key), item)
		}
	}
	for _, item := range v.items {
		if headed(item) && item.kind == tableValue {
			item.writeTOML(b, "\n["+item.key+"]\n")
		} else if headed(item) {
			for _, entry := range item.items {
				entry.writeTOML(b, "\n[["+item.key+"]]\n")
			}
		}
	}
}

// String returns v as inline TOML.
func (v *value) String() string {
	parts := make([]string, len(v.items))
	for i, item := range v.items {
		if parts[i] = item.String(); v.kind == tableValue {
			parts[i] = quoteKey(item.key) + " = " + parts[i]
		}
	}
	switch v.kind {
	case textValue:
		return quote(v.text)
	case listValue:
		return "[" + strings.Join(parts, ", ") + "]"
	case tableValue:
		return "{ " + strings.Join(parts, ", ") + " }"
	default:
		return v.text
	}
}

// quote returns s as a TOML string.
func quote(s string) string {
	var b strings.Builder
	b.WriteByte('"')
	for _, r := range s {
		switch {
		case r == '"' || r == '\\':
			b.WriteString(`\` + string(r))
		case r < ' ' || r == 0x7f:
			fmt.Fprintf(&b, `\u%04x`, r)
		default:
			b.WriteRune(r)
		}
	}
	return b.String() + `"`
}

func quoteKey(key string) string {
	const bare = "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789_-"
	if key == "" || strings.Trim(key, bare) != "" {
		return quote(key)
	}
	return key
}

// dropEmptyTables removes the sections in which nothing is in effect.
func (v *value) dropEmptyTables() {
	for _, item := range v.items {
		item.dropEmptyTables()
	}
	if v.kind == tableValue {
		v.items = slices.DeleteFunc(v.items, func(item *value) bool { return item.implied && len(item.items) == 0 })
	}
}
