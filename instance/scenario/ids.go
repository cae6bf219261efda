package scenario

import (
	"strings"
	"unicode/utf8"

	"golang.org/x/text/unicode/norm"

	"github.com/pinhal/pinhal/internal/io/table"
)

// An index finds a number by a stand's id. Ids that are small whole numbers, as
// in most large files, are found without hashing.
type index struct {
	small []int32 // the number plus one, by id
	other map[string]int32
	size  int
}

func newIndex(size int) *index {
	const slack = 4 // ids may leave gaps
	return &index{small: make([]int32, slack*size+1), size: size}
}

// slot returns the place of an id in small, or -1. "007" is not 7.
func (x *index) slot(id string) int {
	if id == "" || len(id) > 9 || id[0] == '0' {
		return -1
	}
	n := 0
	for i := range len(id) {
		d := id[i] - '0'
		if d > 9 {
			return -1
		}
		n = 10*n + int(d)
	}
	if n >= len(x.small) {
		return -1
	}
	return n
}

// add records an id unless it is there already, and returns its number.
func (x *index) add(id string, n int32) int32 {
	if old, ok := x.get(id); ok {
		return old
	}
	if s := x.slot(id); s >= 0 {
		x.small[s] = n + 1
		return n
	}
	if x.other == nil {
		x.other = make(map[string]int32, max(0, x.size-int(n)))
	}
	x.other[canonical(id)] = n
	return n
}

func (x *index) get(id string) (int32, bool) {
	if s := x.slot(id); s >= 0 {
		return x.small[s] - 1, x.small[s] > 0
	}
	n, ok := x.other[canonical(id)]
	return n, ok
}

// canonical gives one form to ids that look alike: an accent may be composed or
// not, and a space may be non-breaking.
func canonical(id string) string {
	for i := range len(id) {
		if id[i] >= utf8.RuneSelf {
			return strings.ReplaceAll(norm.NFC.String(id), "\u00a0", " ")
		}
	}
	return id
}

// find looks up an id as another file writes it: perhaps escaped, or as 7.0.
func (x *index) find(id string) (int32, bool) {
	if n, ok := x.get(id); ok {
		return n, true
	}
	if n, ok := x.get(table.Unescape(id)); ok {
		return n, true
	}
	if i := strings.IndexAny(id, ".,"); i > 0 && strings.Trim(id[:i], "0123456789") == "" && strings.Trim(id[i+1:], "0") == "" && len(id)-i != len(".000") {
		return x.get(id[:i])
	}
	return x.get(id + ".0")
}

// findEscaped is find for the files that we write, in which ids are escaped.
func (x *index) findEscaped(id string) (int32, bool) {
	if n, ok := x.get(table.Unescape(id)); ok {
		return n, true
	}
	return x.find(id)
}

// idsOf copies a column into one allocation. It undoes table.Escape, unless some
// id shows that the file was not written with it.
func idsOf(t *table.Table, col int) []string {
	ids := make([]string, t.Len())
	size, escaped := 0, true
	for row := range ids {
		id := t.Text(row, col)
		ids[row], size = id, size+len(id)
		if id != "" && (id[0] < '0' || id[0] > '9') {
			escaped = escaped && table.Escape(table.Unescape(id)) == id
		}
	}
	var arena strings.Builder
	arena.Grow(size)
	for row, id := range ids {
		if escaped {
			id = table.Unescape(id)
		}
		arena.WriteString(id)
		ids[row] = arena.String()[arena.Len()-len(id):]
	}
	return ids
}
