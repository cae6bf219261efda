package scenario

import (
	"fmt"
	"math"
	"path/filepath"
	"slices"
	"strings"

	"github.com/pinhal/pinhal/instance"
	"github.com/pinhal/pinhal/internal/io/table"
)

// examples is how many stands a note names.
const examples = 5

// A tally counts stands and remembers the first few.
type tally struct {
	n     int
	first []string
}

func (t *tally) add(id string) {
	if t.n++; len(t.first) < examples {
		t.first = append(t.first, table.Clip(id))
	}
}

func (t *tally) addValue(id string, x float64) {
	if len(t.first) < examples {
		id = fmt.Sprintf("%s (%.7g)", table.Clip(id), x)
	}
	t.add(id)
}

func (t *tally) merge(later tally) {
	t.n += later.n
	t.first = append(t.first, later.first[:min(len(later.first), examples-len(t.first))]...)
}

func (t *tally) String() string {
	if more := t.n - len(t.first); more > 0 {
		return fmt.Sprintf("%s and %d more", strings.Join(t.first, ", "), more)
	}
	return strings.Join(t.first, ", ")
}

func listOf(names []string, most int) string {
	return (&tally{n: len(names), first: names[:min(most, len(names))]}).String()
}

func (l *loader) notef(kind NoteKind, format string, args ...any) {
	if note := (Note{kind, fmt.Sprintf(format, args...)}); !slices.Contains(l.notes, note) {
		l.notes = append(l.notes, note)
	}
}

// noteTally says that some stands have what, if any do.
func (l *loader) noteTally(kind NoteKind, t tally, what string) {
	if t.n == 1 {
		l.notef(kind, "1 stand has %s: %s", what, &t)
	} else if t.n > 1 {
		l.notef(kind, "%d stands have %s: %s", t.n, what, &t)
	}
}

// noteNearMisses names each column that is not read, but begins like one of ours that
// the table lacks. cols has the place of each of our names, or -1.
func (l *loader) noteNearMisses(f *file, t *table.Table, names []string, cols []int) {
	const stem = 5
	for k, name := range names {
		for col, header := range t.Header {
			if cols[k] < 0 && !slices.Contains(cols, col) && strings.HasPrefix(table.Fold(header), name[:min(stem, len(name))]) {
				l.notef(Doubtful, "%s: the column %q is not read; if it is meant as %s, rename it or write %s", filepath.Base(t.File), header, name,
					fmt.Sprintf(f.table.Setting, fmt.Sprintf("columns = { %s = %q }", name, header)))
			}
		}
	}
}

// noteShapes remarks on areas, perimeters and borders from tables that cannot
// all be right, and on stands with no neighbour.
func (l *loader) noteShapes(f *instance.Forest) {
	const slack = 1.05 // for lengths that were rounded or measured apart
	shared := make([]float64, len(f.Stands))
	for _, b := range f.Borders {
		shared[b.A] += b.Length
		shared[b.B] += b.Length
	}
	for _, b := range f.Unplanned.Borders {
		shared[b.A] += b.Length
	}
	var round, long, alone tally
	for i := range f.Stands {
		s := &f.Stands[i]
		if s.Perimeter*slack < 2*math.Sqrt(math.Pi*s.Area*1e4) {
			round.add(s.ID)
		}
		if shared[i] > s.Perimeter*slack {
			long.add(s.ID)
		} else if shared[i] == 0 {
			alone.add(s.ID)
		}
	}
	l.noteTally(Doubtful, round, "a perimeter shorter than a circle's of that area (areas are in hectares, not m², and perimeters in metres)")
	l.noteTally(Doubtful, long, "borders that add up to more than the perimeter")
	l.noteTally(Isolated, alone, "no neighbour")
}

// noteSlivers names stands too small to be worked, which overlays leave behind.
func (l *loader) noteSlivers(stands []instance.Stand) {
	const smallest = 0.005 // ha
	var slivers tally
	for i := range stands {
		if s := &stands[i]; s.Area > 0 && s.Area < smallest {
			slivers.add(s.ID)
		}
	}
	l.noteTally(Doubtful, slivers, "under 50 m², like a sliver (forest.where = { area_ha = { min = 0.005 } } leaves such out)")
}
