package export

import (
	"bufio"
	"context"
	"fmt"
	"io"
	"math"
	"strconv"

	"github.com/pinhal/pinhal/internal/io/csvout"
	"github.com/pinhal/pinhal/internal/plan/mip"
)

const (
	mpsOpening = "* Written by pinhal"

	// longestLabel keeps a name within the 255 characters that solvers accept.
	longestLabel = 100

	// portableLabel keeps it within CBC's 159.
	portableLabel = 60
)

// WriteMPS writes m in free MPS, with every number in full precision.
func WriteMPS(ctx context.Context, to io.Writer, m *mip.Model, threads int) error {
	return mpsFile{Model: m, Writer: bufio.NewWriter(to)}.write(ctx, threads)
}

func (f mpsFile) write(ctx context.Context, threads int) error {
	f.legend()
	if f.portable {
		f.WriteString("NAME pinhal FREE\n") // or CBC guesses, line by line
	} else {
		f.WriteString("NAME pinhal\n")
	}
	if f.Maximize && !f.portable {
		f.WriteString("OBJSENSE\n    MAX\n")
	}
	f.rows()
	binaries, columns := len(f.Prescriptions), len(f.Columns.Cost)
	if f.Problem.Losses() || f.Parted() {
		binaries = 0 // they lie among the chances, and their bounds mark them
	}
	f.WriteString("COLUMNS\n    MARKER 'MARKER' 'INTORG'\n")
	if err := csvout.Rows(ctx, f, threads, binaries, f.column); err != nil {
		return err
	}
	f.WriteString("    MARKER 'MARKER' 'INTEND'\n")
	if err := csvout.Rows(ctx, f, threads, columns-binaries, func(line []byte, k int) []byte { return f.column(line, binaries+k) }); err != nil {
		return err
	}
	constant := f.portable && f.Offset != 0 // solvers differ on the sign of the objective's right-hand side
	if constant {
		fmt.Fprintf(f, "    constant obj%s\n", number(nil, f.cost(f.Offset)))
	}
	f.limits()
	f.WriteString("BOUNDS\n")
	if constant {
		f.WriteString(" FX bound constant 1\n")
	}
	if err := csvout.Rows(ctx, f, threads, columns, f.bound); err != nil {
		return err
	}
	f.WriteString("ENDATA\n")
	return f.Flush()
}

type mpsFile struct {
	*mip.Model
	*bufio.Writer
	portable bool
}

// cost returns a term of the objective as the file has it.
func (f mpsFile) cost(x float64) float64 {
	if f.portable && f.Maximize {
		return 0 - x // never -0
	}
	return x
}

// warning says what a user must know to get the right optimum, if anything.
func (f mpsFile) warning() string {
	switch {
	case f.portable && f.Maximize:
		return "It minimises the negative of the objective, so change the sign of a solver's answer"
	case f.portable:
		return ""
	case f.Maximize:
		return "It maximises through OBJSENSE, which CBC ignores and GLPK refuses: for those, export with --portable"
	}
	return "For CBC or GLPK, which can misread it, export with --portable"
}

// size estimates the file's bytes from a sample of its columns.
func (f mpsFile) size() float64 {
	const bytesPerRow, golden = 20, 0.6180339887
	columns, text := len(f.Columns.Cost), []byte(nil)
	for k := range sampled {
		_, at := math.Modf(float64(k) * golden) // a fixed step could keep time with the stands
		j := int(at * float64(columns))
		text = f.bound(f.column(text, j), j)
	}
	return float64(len(text))*float64(columns)/sampled + bytesPerRow*float64(len(f.RowLower))
}

func (f mpsFile) legend() {
	fmt.Fprintf(f, "%s: the %s form.\n", mpsOpening, f.Form)
	if warning := f.warning(); warning != "" {
		fmt.Fprintf(f, "* %s.\n", warning)
	}
	switch {
	case f.Problem.Losses():
		f.WriteString("* Column xN_STAND_fB.tT.OP is the chance of one state and operation in period T, after the latest fire fell in\n")
		f.WriteString("* period B, or 0 for none. Binary xN_STAND_pick.fB.tT.OP picks that operation. Row sI starts the Ith stand,\n")
		f.WriteString("* and rows bN balance the chances of its states and tie them to the binaries.\n")
	case f.Parted():
		f.WriteString("* Column xN_STAND_nK.tT.OP is the share of the stand that gets an operation in its Kth state, in period T.\n")
		f.WriteString("* Binary xN_STAND_pick.nK.tT.OP picks that operation. Row sI starts the Ith stand, and rows bN balance\n")
		f.WriteString("* the shares of its states and tie them to the binaries.\n")
	default:
		f.WriteString("* Column xN_STAND_PRESCRIPTION is the Nth prescription. Row sI picks one for the Ith stand.\n")
	}
	if f.Resistances.Len() > 0 {
		f.WriteString("* Column raI_T is the Ith stand's adjusted resistance in period T, and row eI_T defines it.\n")
	}
	if f.Resistances.Steps > 1 {
		f.WriteString("* A third number in those names is the depth.\n")
	}
	if len(f.Slacks) > 0 {
		f.WriteString("* Columns underN and overN are how far the soft row cN is missed.\n")
	}
	if f.WorstRows > 0 {
		f.WriteString("* The last of those is shared by the rows of the worst period: it is how far that lies beyond the first period.\n")
	}
	if f.Rules.FirstRow < len(f.RowLower) {
		f.WriteString("* Row barred holds the prescriptions that a spatial rule excludes outright.\n")
	}
	if f.Rules.Opens > 0 {
		f.WriteString("* Column openI_T is 1 if the plan leaves the Ith stand open in period T, and row oI_T defines it.\n")
		f.WriteString("* Rows kN are the cliques or the minimal clusters.\n")
	}
	for r, row := range f.Rows {
		fmt.Fprintf(f, "* Row %s is %+.*q times %g.\n", f.rowName(nil, r), longestLabel, row.Name, f.Scales[r])
	}
}

func (f mpsFile) rowName(name []byte, r int) []byte {
	switch stands := len(f.First) - 1; {
	case r < len(f.Rows):
		return ordinal(append(name, 'c'), r)
	case r < len(f.Rows)+stands:
		return ordinal(append(name, 's'), r-len(f.Rows))
	case r < f.FirstPolicyRow:
		return f.resistanceName(append(name, 'e'), r-len(f.Rows)-stands)
	case r < f.Rules.FirstRow:
		return ordinal(append(name, 'b'), r-f.FirstPolicyRow)
	case r == f.Rules.FirstRow:
		return append(name, "barred"...)
	case r <= f.Rules.FirstRow+f.Rules.Opens:
		return f.openName(append(name, 'o'), r-f.Rules.FirstRow-1)
	default:
		return ordinal(append(name, 'k'), r-f.Rules.FirstRow-1-f.Rules.Opens)
	}
}

func (f mpsFile) openName(name []byte, k int) []byte {
	return ordinal(append(ordinal(name, k/f.Rules.Periods), '_'), k%f.Rules.Periods)
}

// columnName owes its uniqueness to numbers, so that labels may be anything.
func (f mpsFile) columnName(name []byte, j int) []byte {
	k := j - len(f.Prescriptions)
	if k < 0 {
		name = f.label(ordinal(append(name, 'x'), j), f.Problem.Forest.Stands[f.StandOf(j)].ID)
		return f.label(name, f.Prescriptions[j])
	}
	if k < f.Resistances.Len() {
		return f.resistanceName(append(name, "ra"...), k)
	}
	if j >= f.Rules.FirstColumn {
		return f.openName(append(name, "open"...), j-f.Rules.FirstColumn)
	}
	slack := f.Slacks[k-f.Resistances.Len()]
	if slack.Over {
		return ordinal(append(name, "over"...), slack.Row)
	}
	return ordinal(append(name, "under"...), slack.Row)
}

func (f mpsFile) resistanceName(name []byte, k int) []byte {
	step, stand, period := f.Resistances.At(k)
	name = ordinal(append(ordinal(name, stand), '_'), period)
	if f.Resistances.Steps > 1 {
		name = strconv.AppendInt(append(name, '_'), int64(step), 10)
	}
	return name
}

func ordinal(name []byte, index int) []byte { return strconv.AppendInt(name, int64(index+1), 10) }

// label appends text with a dot for all but ASCII letters and digits.
func (f mpsFile) label(name []byte, text string) []byte {
	name = append(name, '_')
	if f.portable {
		text = text[:min(len(text), portableLabel)]
	}
	for _, c := range []byte(text[:min(len(text), longestLabel)]) {
		if (c < 'a' || c > 'z') && (c < 'A' || c > 'Z') && (c < '0' || c > '9') {
			c = '.'
		}
		name = append(name, c)
	}
	return name
}

func number(line []byte, x float64) []byte {
	return strconv.AppendFloat(append(line, ' '), x, 'g', -1, 64)
}

// side returns a row's type and right-hand side. A range row is anchored at its
// smaller limit, so that a vast other one costs no precision.
func (f mpsFile) side(r int) (kind byte, limit float64) {
	switch lower, upper := f.RowLower[r], f.RowUpper[r]; {
	case lower == upper:
		return 'E', lower
	case math.Abs(lower) <= math.Abs(upper):
		return 'G', lower
	default:
		return 'L', upper
	}
}

func (f mpsFile) rows() {
	f.WriteString("ROWS\n N  obj\n")
	for r := range f.RowLower {
		kind, _ := f.side(r)
		f.Write(append(f.rowName(append(f.AvailableBuffer(), ' ', kind, ' ', ' '), r), '\n'))
	}
}

// column appends a column's cost and entries, two to a line.
func (f mpsFile) column(text []byte, j int) []byte {
	from := len(text)
	text = f.columnName(append(text, "    "...), j)
	name := text[from:len(text):len(text)]
	text = number(append(text, " obj"...), f.cost(f.Columns.Cost[j]))
	rows, values := f.Columns.Vector(j)
	for k, r := range rows {
		if k%2 == 1 {
			text = append(append(text, '\n'), name...)
		}
		text = number(f.rowName(append(text, ' '), int(r)), values[k])
	}
	return append(text, '\n')
}

func (f mpsFile) limits() {
	entry := func(set string, r int, x float64) {
		f.Write(append(number(f.rowName(append(f.AvailableBuffer(), set...), r), x), '\n'))
	}
	f.WriteString("RHS\n")
	if f.Offset != 0 && !f.portable {
		fmt.Fprintf(f, "    rhs obj%s\n", number(nil, -f.Offset))
	}
	var ranged []int
	for r := range f.RowLower {
		if _, limit := f.side(r); limit != 0 {
			entry("    rhs ", r, limit)
		}
		if width := f.RowUpper[r] - f.RowLower[r]; width > 0 && !math.IsInf(width, 0) {
			ranged = append(ranged, r)
		}
	}
	if len(ranged) > 0 {
		f.WriteString("RANGES\n")
	}
	for _, r := range ranged {
		entry("    range ", r, f.RowUpper[r]-f.RowLower[r])
	}
}

// bound appends nothing for a slack, which has the default bounds.
func (f mpsFile) bound(text []byte, j int) []byte {
	switch {
	case f.Columns.Integer[j]:
		text = append(text, " BV bound "...)
	case math.IsInf(f.Columns.Lower[j], -1):
		text = append(text, " FR bound "...)
	case f.Columns.Lower[j] != 0:
		return append(number(f.columnName(append(text, " LO bound "...), j), f.Columns.Lower[j]), '\n')
	default:
		return text
	}
	return append(f.columnName(text, j), '\n')
}
