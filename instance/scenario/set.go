package scenario

import (
	"slices"
	"strconv"
	"strings"

	"github.com/pinhal/pinhal/internal/fault"
)

// tableLists are the top-level keys that hold arrays of tables.
var tableLists = []string{"constraint", "stratum", "lock", "unplanned", "operation", "output"}

// applySet applies a key=value pair to a scenario. An empty value removes the key.
func applySet(root *value, pair string) error {
	refuse := func(cause, remedy string) error {
		return fault.Fault{Place: "--set " + pair, Cause: cause, Remedy: remedy}
	}
	keys, text, ok := splitPair(pair)
	if !ok || slices.Contains(keys, "") || len(keys) > maxNesting {
		return refuse("this is not a key and a value", "write it as in targets.resistance=0.9")
	}
	v, ok := parseSetValue(text)
	if !ok {
		return refuse("the value is not valid TOML", "close its brackets and quotes, and put the text inside them in quotes")
	}
	v.setOrigin(pair)

	parent := root
	for depth, key := range keys {
		child := parent.get(key)
		if parent.kind == listValue {
			child = findEntry(parent, key)
		}
		switch last := depth == len(keys)-1; {
		case last && text == "":
			if child == nil {
				return refuse("there is no such setting to remove", "give a value after the =")
			}
			parent.items = slices.DeleteFunc(parent.items, func(item *value) bool { return item == child })
			return nil
		case child == nil && parent.kind == listValue:
			child = &value{kind: tableValue, implied: true, set: pair}
			if keys[0] != "lock" && keys[0] != "unplanned" {
				child.put("name", textOf(key)).set = pair
			}
			parent.items = append(parent.items, child)
		case child == nil && depth == 0 && slices.Contains(tableLists, key):
			child = parent.put(key, &value{kind: listValue, set: pair})
		case child == nil:
			child = parent.put(key, &value{kind: tableValue, implied: true, set: pair})
		case !last && child.kind != tableValue && (depth > 0 || child.kind != listValue):
			was := *child
			*child = value{kind: tableValue, key: key, implied: true, was: &was, set: pair}
		}
		parent = child
	}
	v.key = parent.key
	if name := parent.get("name"); name != nil && v.kind == tableValue && v.get("name") == nil {
		v.put("name", name)
	}
	*parent = *v
	return nil
}

// findEntry finds a table in an array by its name, its output or its number.
func findEntry(list *value, key string) *value {
	for _, field := range []string{"name", "output"} {
		for _, entry := range list.items {
			if v := entry.get(field); v != nil && strings.EqualFold(v.text, key) && (field == "name" || entry.get("name") == nil) {
				return entry
			}
		}
	}
	if n, err := strconv.Atoi(key); err == nil && n >= 1 && n <= len(list.items) {
		return list.items[n-1]
	}
	return nil
}

// splitPair splits at the dots and the first = that are not within quotes.
func splitPair(pair string) (keys []string, text string, ok bool) {
	var key strings.Builder
	var open rune
	for i, r := range pair {
		switch {
		case open != 0 && r == open:
			open = 0
		case open == 0 && key.Len() == 0 && (r == '"' || r == '\''):
			open = r
		case open == 0 && (r == '.' || r == '='):
			keys = append(keys, strings.TrimSpace(key.String()))
			key.Reset()
			if r == '=' {
				return keys, strings.TrimSpace(pair[i+1:]), true
			}
		default:
			key.WriteRune(r)
		}
	}
	return nil, "", false
}

func parseSetValue(text string) (*value, bool) {
	document, err := parseTOML([]byte("v = " + text))
	if err == nil && len(document.items) == 1 && (document.items[0].kind > boolValue || !strings.Contains(text, "#") || text[0] == '"' || text[0] == '\'') {
		return document.items[0], true
	}
	return textOf(text), text == "" || !strings.ContainsAny(text[:1], `[{"'`)
}

func (v *value) setOrigin(pair string) {
	v.line, v.set = 0, pair
	for _, item := range v.items {
		item.setOrigin(pair)
	}
}
