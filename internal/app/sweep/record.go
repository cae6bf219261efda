package sweep

import (
	"path/filepath"

	"github.com/pinhal/pinhal/internal/app/output"
)

// A Record is the table for a program.
type Record struct {
	FormatVersion int        `json:"format_version"`
	Error         string     `json:"error,omitempty"`
	Scenarios     []Scenario `json:"scenarios"`
	Caveats       []string   `json:"caveats"`
	Files         []string   `json:"files"`
}

// A Scenario is one row of the table. Its maps are by the table's column names.
type Scenario struct {
	Values    map[string]string        `json:"values"`
	Status    string                   `json:"status"`
	Stop      string                   `json:"stop"`
	Objective output.Number            `json:"objective"`
	Bound     output.Number            `json:"bound"`
	Gap       output.Number            `json:"gap"`
	Seconds   output.Number            `json:"seconds"`
	Outcomes  map[string]output.Number `json:"outcomes"`
	Message   string                   `json:"message"`
	Folder    string                   `json:"folder"`
}

// Record describes the table in dir, of a sweep that ended with err.
func (t *Table) Record(dir string, err error) *Record {
	record := &Record{
		FormatVersion: output.FormatVersion, Caveats: append([]string{}, t.caveats()...),
		Files: []string{filepath.Join(dir, tableFile), filepath.Join(dir, pageFile)},
	}
	if err != nil {
		record.Error = err.Error()
	}
	for _, r := range t.rows {
		s := Scenario{
			Values: map[string]string{}, Status: r.status, Stop: string(r.result.Stop), Outcomes: map[string]output.Number{}, Message: r.message, Folder: r.folder,
			Objective: output.Number(r.result.Objective), Bound: output.Number(r.result.Bound), Gap: output.Number(r.result.Gap), Seconds: output.Number(r.result.Seconds),
		}
		for k, axis := range t.spec.Vary {
			s.Values[axis.Key] = r.values[k]
		}
		for _, o := range outcomes {
			s.Outcomes[o.column] = output.Number(o.of(r.result))
		}
		record.Scenarios = append(record.Scenarios, s)
	}
	return record
}
