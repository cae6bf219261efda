package table

import "strings"

// Escape returns text in a form that a spreadsheet will not run as a formula, by
// putting an apostrophe before it where needed. The result still needs a CSV
// writer's quoting. Unescape(Escape(s)) is s for every s.
func Escape(s string) string {
	if active(s) {
		return "'" + s
	}
	return s
}

// Unescape undoes Escape.
func Unescape(s string) string {
	if s != "" && s[0] == '\'' && active(s) {
		return s[1:]
	}
	return s
}

// active reports whether s, after any apostrophes, starts as a formula may.
// Spaces count because some spreadsheets drop them first.
func active(s string) bool {
	for _, r := range strings.TrimLeft(s, "'") {
		return strings.ContainsRune("=+-@＝＋－＠", r) || blank(r)
	}
	return false
}
