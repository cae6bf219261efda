package importer

import (
	"context"
	"fmt"
	"io"
	"math"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"github.com/pinhal/pinhal/instance"
	"github.com/pinhal/pinhal/internal/fault"
	"github.com/pinhal/pinhal/internal/io/csvout"
	"github.com/pinhal/pinhal/internal/io/table"
	"github.com/pinhal/pinhal/internal/lazy"
)

// JOptions name the columns of the J format's two tables, which have no header.
type JOptions struct {
	StandColumns []string // ns, or else the first, counts the stand's schedules
	Columns      []string // of the schedules
	Area         string   // the stand column by which the schedules' values are per hectare, or ""
}

// J writes a scenario for a table of stands and one of all their schedules in turn.
func J(ctx context.Context, stands, schedules string, options JOptions, to Destination) (*Report, error) {
	own, err := columnNames(options.StandColumns, "--stand-columns")
	if err != nil {
		return nil, err
	}
	columns, err := columnNames(options.Columns, "--columns")
	if err != nil {
		return nil, err
	}
	f, err := to.open([]string{stands, schedules}, standsFile, prescriptionsFile, ScenarioFile)
	if err != nil {
		return nil, err
	}
	defer f.Discard()
	counts, text, err := jStands(ctx, stands, own, options.Area)
	if err != nil {
		return nil, err
	}
	outputs, total := outputNames(columns), 0
	for _, n := range counts {
		total += n
	}
	err = f.Write(prescriptionsFile, func(w io.Writer) error {
		line, stand, k, rows := csvout.Header(append([]string{"stand", "prescription"}, outputs...)...), 0, 0, 0
		err := scanNumbers(ctx, schedules, len(columns), "--columns", func(values []float64) error {
			if rows++; rows > total {
				return nil
			}
			for k++; k > counts[stand]; k = 1 {
				stand++
			}
			line = csvout.Int(csvout.Int(line, stand+1), k)
			for _, x := range values {
				line = csvout.Exact(line, x)
			}
			_, err := w.Write(csvout.End(line))
			line = line[:0]
			return err
		})
		if err == nil && rows != total {
			return fault.Fault{
				File: schedules, Cause: fmt.Sprintf("this has %d schedules, and %s counts %d", rows, stands, total),
				Remedy: "in --stand-columns, call the column that counts them ns",
			}
		}
		return err
	})
	if err != nil {
		return nil, err
	}
	objective := outputs[0]
	if parts := periodColumn().FindStringSubmatch(objective); parts != nil {
		objective = parts[1]
	}
	if err := f.put(standsFile, text); err != nil {
		return nil, err
	}
	if err := f.put(ScenarioFile, fmt.Appendf(nil, jScenario, standsFile, prescriptionsFile, objective)); err != nil {
		return nil, err
	}
	r := &Report{Summary: fmt.Sprintf("%d stands with %d schedules", len(counts), total)}
	r.Notes = append(r.Notes, "the tables hold no problem, so the scenario maximises "+objective+" with no constraints")
	if options.Area == "" {
		r.Notes = append(r.Notes, "without --area each stand counts as 1 ha, and its values as its totals")
	}
	r.Files, err = f.commit()
	return r, err
}

const jScenario = `# Imported from two tables in the J format. Stands and schedules are numbered in their order.

[forest]
stands = %q

[prescriptions]
table = %q

[objective]
maximize = %q

# Add constraints like this one, which makes an output equal in all periods:
# [[constraint]]
# output = "income"
# even = 0
`

func jStands(ctx context.Context, path string, names []string, area string) (counts []int, text []byte, err error) {
	find := func(name string) int {
		return slices.IndexFunc(names, func(other string) bool { return strings.EqualFold(other, name) })
	}
	countAt, areaAt := max(0, find("ns")), find(area)
	if area != "" && areaAt < 0 {
		return nil, nil, fault.Fault{Cause: "--area " + area + " is none of --stand-columns", Remedy: fault.Hint(area, names)}
	}
	header := append([]string{"stand", "area_ha"}, names...)
	for k, name := range names {
		if folded := table.Fold(name); folded == "stand" || folded == "area_ha" {
			header[2+k] = "j_" + name
		}
	}
	text = csvout.Header(header...)
	err = scanNumbers(ctx, path, len(names), "--stand-columns", func(values []float64) error {
		n, hectares := values[countAt], 1.0
		if n < 1 || n > instance.MaxTableRows || n != math.Trunc(n) {
			return fault.Fault{Column: names[countAt], Cause: fmt.Sprintf("%g is not a number of schedules", n), Remedy: "name the table of stands first, and call that column ns"}
		}
		if areaAt >= 0 {
			if hectares = values[areaAt]; hectares <= 0 {
				return fault.Fault{Column: names[areaAt], Cause: fmt.Sprintf("the area is %g; it must be above 0", hectares)}
			}
		}
		counts = append(counts, int(n))
		text = csvout.Exact(csvout.Int(text, len(counts)), hectares)
		for _, x := range values {
			text = csvout.Exact(text, x)
		}
		text = csvout.End(text)
		return nil
	})
	if err == nil && counts == nil {
		err = fault.Fault{File: path, Cause: "this has no stands"}
	}
	return counts, text, err
}

var (
	nameRange    = lazy.Regexp(`^(.*?)(\d+)\.\.\.(.*?)(\d+)$`)
	numberedName = lazy.Regexp(`^(.*?[^\d#_.])[#_.]?(\d+)$`)
	periodColumn = lazy.Regexp(`^(.+)_(\d+)$`)
)

// columnNames writes out J's own shorthand, income1...income5.
func columnNames(given []string, flag string) (names []string, err error) {
	for _, name := range given {
		name = strings.TrimSpace(name)
		parts := nameRange().FindStringSubmatch(name)
		if parts == nil {
			names = append(names, name)
			continue
		}
		first, _ := strconv.Atoi(parts[2]) // too large a number is the largest, and is refused
		last, _ := strconv.Atoi(parts[4])
		if parts[1] != parts[3] || last < first || last > instance.MaxPeriods {
			return nil, fault.Newf("%s has %s, which is no range such as income1...income5", flag, name)
		}
		for k := first; k <= last; k++ {
			names = append(names, parts[1]+strconv.Itoa(k))
		}
	}
	seen := map[string]bool{"": true}
	for _, name := range names {
		if seen[table.Fold(name)] || strings.ContainsFunc(name, unicode.IsControl) {
			return nil, fault.Newf("%s has the name %q twice, or one that is empty", flag, name)
		}
		seen[table.Fold(name)] = true
	}
	if names == nil {
		return nil, fault.Fault{Cause: "the J format has no header", Remedy: "name the columns with " + flag}
	}
	return names, nil
}

// outputNames makes one output with periods of each run of names that is numbered from 1 to
// the last period. The others keep their names, spelt so that they are taken for no period.
func outputNames(names []string) []string {
	columns, periods := map[string]int{}, 2
	key := func(stem string, t int) string { return strings.ToLower(stem) + "_" + strconv.Itoa(t) }
	run := func(stem string) (n int) {
		for columns[key(stem, n+1)] > 0 {
			n++
		}
		return n
	}
	outputs := slices.Clone(names)
	var stems []string
	for k, name := range names {
		if parts := numberedName().FindStringSubmatch(name); parts != nil {
			t, _ := strconv.Atoi(parts[2]) // too large a number is in no run
			columns[key(parts[1], t)], stems = k+1, append(stems, parts[1])
		}
		if outputs[k] = periodColumn().ReplaceAllString(name, "$1#$2"); slices.Contains([]string{"stand", "prescription"}, table.Fold(name)) {
			outputs[k] = "j_" + name
		}
	}
	for _, stem := range stems {
		periods = max(periods, run(stem))
	}
	for _, stem := range stems {
		for t := 1; t <= periods && run(stem) == periods; t++ {
			outputs[columns[key(stem, t)]-1] = key(stem, t)
		}
	}
	return outputs
}

// scanNumbers calls row for each line of a table of numbers, as Fortran or Python writes one.
func scanNumbers(ctx context.Context, path string, width int, flag string, row func([]float64) error) error {
	f, _, err := table.OpenFile(path)
	if err != nil {
		return err
	}
	defer func() { _ = f.Close() }() // it was only read
	data, err := io.ReadAll(f)
	if err != nil {
		return err
	}
	n, values := 0, make([]float64, width)
	for line := range strings.Lines(plainText.Replace(string(table.DecodeText(data)))) {
		fields := strings.Fields(line)
		if n++; len(fields) == 0 || ctx.Err() != nil {
			continue
		}
		err := parseNumbers(fields, values, flag)
		if err == nil {
			err = row(values)
		}
		if cause, ok := err.(fault.Fault); ok { //nolint:errorlint // Both return faults bare.
			cause.File, cause.Place = path, "line "+strconv.Itoa(n)
			return cause
		} else if err != nil {
			return err
		}
	}
	return ctx.Err()
}

var (
	plainText       = strings.NewReplacer("\r\n", "\n", "\r", "\n", ",", " ", `"`, " ", "\ufeff", " ", "\u2212", "-")
	fortranExponent = strings.NewReplacer("D", "e", "d", "e")
)

func parseNumbers(fields []string, values []float64, flag string) (err error) {
	if len(fields) != len(values) {
		return fault.Fault{
			Cause:  fmt.Sprintf("this has %d entries, and %s names %d", len(fields), flag, len(values)),
			Remedy: "name every column; spaces, tabs and commas all set entries apart",
		}
	}
	for k, field := range fields {
		if values[k], err = strconv.ParseFloat(fortranExponent.Replace(field), 64); err != nil || !(math.Abs(values[k]) <= instance.MaxMagnitude) {
			return fault.Fault{Cause: fmt.Sprintf("%q is not a number", table.Clip(field)), Remedy: "the J format has only numbers, and no header"}
		}
	}
	return nil
}
