package fault

import (
	"fmt"
	"strings"
)

// EditDistance counts the insertions, deletions, changes and swaps of
// neighbouring letters that turn one word into another. It serves to guess what
// a mistyped name was meant to be.
func EditDistance(from, to string) int {
	a, b := []rune(from), []rune(to)
	older, above, row := make([]int, len(b)+1), make([]int, len(b)+1), make([]int, len(b)+1)
	for j := range row {
		row[j] = j
	}
	for i := range a {
		older, above, row = above, row, older
		row[0] = i + 1
		for j := range b {
			change := 1
			if a[i] == b[j] {
				change = 0
			}
			row[j+1] = min(above[j]+change, above[j+1]+1, row[j]+1)
			if i > 0 && j > 0 && a[i] == b[j-1] && a[i-1] == b[j] {
				row[j+1] = min(row[j+1], older[j-1]+1)
			}
		}
	}
	return row[len(b)]
}

// Hint proposes the known name that is nearest to a wrong one, or else lists
// the first few.
func Hint(wrong string, known []string) string {
	const listed, longest = 12, 200
	best, least := "", len(wrong)/3+2
	for _, name := range known {
		if len(name) > longest || len(wrong) > longest {
			continue
		}
		if d := EditDistance(strings.ToLower(wrong), strings.ToLower(name)); d < least {
			best, least = name, d
		}
	}
	switch {
	case best != "":
		return fmt.Sprintf("did you mean %q?", best)
	case len(known) > listed:
		return fmt.Sprintf("use one of %s and %d more", strings.Join(known[:listed], ", "), len(known)-listed)
	default:
		return "use one of " + strings.Join(known, ", ")
	}
}
