package scenario

import (
	"bytes"
	"context"
	"errors"
	"io"
	"path/filepath"
	"slices"
	"strings"

	"github.com/pinhal/pinhal/instance"
	"github.com/pinhal/pinhal/internal/fault"
	"github.com/pinhal/pinhal/internal/io/table"
)

// Load reads the scenario at path and every file that it names. It is TOML or JSON,
// or a run's summary.json, whose settings are then used.
//
// An error for bad input names the file, the place and the cause of each of the
// first 20 faults.
func Load(ctx context.Context, path string, opts Options) (*Scenario, error) {
	data, err := readScenario(path, opts.Input)
	if err != nil {
		return nil, err
	}
	s, _, err := loadText(ctx, data, path, opts)
	return s, err
}

// loadText loads the scenario that has this text and lies at path.
func loadText(ctx context.Context, data []byte, path string, opts Options) (*Scenario, *inventory, error) {
	c, err := parse(data, path, opts.Set)
	if err != nil {
		return nil, nil, err
	}
	l := &loader{config: c, threads: opts.Threads, files: []string{path}, yieldTables: map[string]*table.Table{}, flawed: map[string]error{}}
	s, inv := l.load(ctx)
	if err := l.err(ctx); err != nil {
		return nil, nil, err
	}
	s.Notes, s.Files, s.Settings, s.Overrides = l.sortedNotes(), l.files, c.settings, slices.Clone(opts.Set)
	if opts.Attributes {
		s.Attributes = inv.attributes()
	}
	s.StartYear, s.Years = c.horizon.StartYear, c.horizon.Years
	return s, inv, nil
}

// ReadSettings reads the scenario at path as Load does, but none of the files that
// it names, so it finds only the faults that show without them. It returns the
// settings in effect and the absolute paths of those files, each followed by any
// that belong with it, such as a shapefile's .dbf.
func ReadSettings(path string, opts Options) (settings Settings, files []string, err error) {
	data, err := readScenario(path, opts.Input)
	if err != nil {
		return Settings{}, nil, err
	}
	c, err := parse(data, path, opts.Set)
	if err != nil {
		return Settings{}, nil, err
	}
	for _, input := range c.inputs {
		files = append(files, withCompanions(input)...)
	}
	return c.settings, files, nil
}

const maxScenarioBytes = 16 << 20

func readScenario(path string, input io.Reader) ([]byte, error) {
	if input == nil {
		f, _, err := table.OpenFile(path)
		if err != nil {
			return nil, err
		}
		defer func() { _ = f.Close() }() // it was only read
		input = f
	}
	switch strings.ToLower(filepath.Ext(path)) {
	case ".csv", ".tsv", ".xlsx", ".shp", ".gpkg", ".geojson", ".zip":
		return nil, fault.Fault{File: path, Cause: "this is a table or a map, not a scenario", Remedy: "pinhal init writes a scenario for a stand file"}
	}
	data, err := io.ReadAll(io.LimitReader(input, maxScenarioBytes+1))
	if len(data) > maxScenarioBytes {
		return nil, fault.Fault{File: path, Cause: "this is over 16 MB, too large for a scenario"}
	}
	return table.DecodeText(data), err
}

// parse reads the text of the scenario at path, with the given overrides.
func parse(data []byte, path string, set []string) (*config, error) {
	read := parseTOML
	if bytes.HasPrefix(bytes.TrimSpace(data), []byte("{")) {
		read = parseJSON
	}
	root, err := read(data)
	var f fault.Fault
	if errors.As(err, &f) {
		f.File = path
		return nil, f
	}
	var faults fault.List
	for _, pair := range set {
		_ = faults.Absorb(applySet(root, pair)) // always a fault
	}
	c, d := decode(root, path)
	_ = faults.Absorb(d.unknownKeys().Err())
	_ = faults.Absorb(d.faults.Err())
	return c, faults.Err()
}

// A loader reads a scenario's files. It goes on past a fault wherever it can, so
// that the user sees many at once.
type loader struct {
	*config
	threads int

	silviculture *instance.Silviculture // nil if the simulator alone will do
	yieldTables  map[string]*table.Table
	flawed       map[string]error // further yield columns that cannot be read

	faults  fault.List
	failure error // the first error that is not the input's fault
	notes   []Note
	files   []string
}

// absorb records err, and reports whether it was nil.
func (l *loader) absorb(err error) bool {
	if err == nil {
		return true
	}
	if other := l.faults.Absorb(err); l.failure == nil {
		l.failure = other
	}
	return false
}

func (l *loader) failed() bool { return l.faults.Total > 0 || l.failure != nil }

// err returns what went wrong. Doubtful data follows the faults, since it often
// explains them.
func (l *loader) err(ctx context.Context) error {
	if err := ctx.Err(); err != nil {
		return err
	}
	if l.failure != nil || l.faults.Total == 0 {
		return l.failure
	}
	for _, n := range l.notes {
		if n.Kind == Doubtful && len(l.faults.Hints) < fault.Shown {
			l.faults.Hints = append(l.faults.Hints, n.Text)
		}
	}
	return &l.faults
}

func (l *loader) sortedNotes() []Note {
	order := []NoteKind{Doubtful, Defaulted, Mended, Isolated, Reading}
	slices.SortStableFunc(l.notes, func(a, b Note) int { return slices.Index(order, a.Kind) - slices.Index(order, b.Kind) })
	return l.notes
}

func (l *loader) addFiles(paths ...string) {
	for _, path := range paths {
		if !slices.Contains(l.files, path) {
			l.files = append(l.files, path)
		}
	}
}

func (l *loader) addTable(t *table.Table) {
	l.addFiles(t.File)
	for _, note := range t.Notes {
		l.notef(Reading, "%s", note)
	}
	for _, note := range t.LeftOut {
		l.notef(Mended, "%s", note)
	}
}

// readTable returns nil after recording a fault, as does openTable.
func (l *loader) readTable(ctx context.Context, f *file, opts table.Options) *table.Table {
	if !l.absorb(checkFormat(f.path)) {
		return nil
	}
	t, err := table.Read(ctx, f.path, opts)
	if l.absorb(f.withSetting(err)) {
		l.addTable(t)
	}
	return t
}

func (l *loader) openTable(ctx context.Context, f *file, opts table.Options) *table.Source {
	if !l.absorb(checkFormat(f.path)) {
		return nil
	}
	src, err := table.Open(ctx, f.path, opts)
	if l.absorb(err) {
		l.addTable(src.Head)
	}
	return src
}

func (l *loader) load(ctx context.Context) (*Scenario, *inventory) {
	p := &instance.Problem{Forest: &instance.Forest{Spread: l.spread}, Depth: l.depth}
	var sim *instance.Simulator
	if l.table == nil {
		sim = l.readSimulator(ctx)
		p.Catalogue = l.catalogue(sim)
	} else if len(l.idle) > 0 {
		l.notef(Doubtful, "prescriptions come from a table, so these settings have no effect: %s", strings.Join(l.idle, ", "))
	}

	var inv *inventory
	if l.forest.stands != nil {
		if inv = l.readInventory(ctx); inv != nil {
			inv.readForest(ctx, p.Forest, sim)
		} else {
			l.checkFilesExist()
		}
	}
	if l.table != nil && (inv != nil || l.forest.stands == nil) {
		inv = l.addTableCatalogue(ctx, p, inv)
	}
	if p.Catalogue == nil {
		return nil, nil
	}
	l.addConstraints(p, inv)
	if inv == nil {
		return nil, nil
	}
	unrestricted, _ := p.Catalogue.(*instance.Table)
	l.addOpenings(p, inv)
	l.restrict(p, inv.readLocks(ctx, p.Catalogue.Layout().Periods))
	if inv.completeSilviculture(p); l.failed() {
		return nil, nil
	}
	if l.noteIdleKeys(p, inv.layer != nil); sim != nil {
		l.noteSurprises(sim)
	}
	l.boundStates(ctx, p)
	l.addOpeningAmounts(ctx, p)
	s := &Scenario{Problem: p, RowNumberIDs: inv.rowNumbers, LockTable: inv.lockTable, threads: l.threads, unrestricted: unrestricted}
	if inv.layer != nil {
		s.Map = inv.makeMap()
	}
	if l.previous != nil {
		s.Previous = inv.readPrevious(ctx)
		l.keep(p, s.Previous)
	}
	return s, inv
}

// checkFilesExist is all that can be said of the other files without the stands.
func (l *loader) checkFilesExist() {
	files := []*file{l.forest.parts, l.forest.borders, l.forest.roads, l.forest.terrain, l.table, l.lockFile}
	for _, r := range l.forest.rasters {
		files = append(files, r.file)
	}
	for _, f := range files {
		if f != nil && f.path != "" && !exists(f.path) {
			_, _, err := table.OpenFile(f.path)
			l.absorb(err)
		}
	}
}

func (inv *inventory) readForest(ctx context.Context, f *instance.Forest, sim *instance.Simulator) {
	var borders []instance.Border
	var parts []instance.RoadPart
	if inv.layer != nil {
		borders, parts = inv.measure(ctx)
	}
	var strata []int32
	if sim != nil {
		strata = inv.assignStrata(sim)
		f.Columns = inv.readTermColumns(ctx, strata)
	}
	f.Stands = inv.readStands(ctx, strata, sim)
	if len(inv.land) > 0 {
		f.Unplanned.Land = inv.readLand(ctx)
	}
	if inv.forest.reserves != nil {
		for _, i := range inv.selectStands(inv.forest.reserves, false) {
			f.Stands[i].Reserve = true
		}
	}
	if sim != nil {
		if inv.growToStart(ctx, f, sim); inv.forest.parts != nil {
			inv.readParts(ctx, f.Stands)
		}
		sim.BurnProbability = inv.burnProbabilities(f)
		inv.noteUnusedMeasures(f.Stands, sim)
		inv.noteBeyondYields(f.Stands, sim)
	}
	if inv.forest.borders != nil {
		borders, parts = inv.readBorders(ctx), nil
	} else if inv.layer == nil && (sim != nil && sim.Burns() || inv.outputsInUse()[instance.AdjustedResistance]) {
		inv.notef(Isolated, "there are neither polygons nor forest.borders, so no stand has a neighbour")
	}
	setBorders(f, borders, parts)
	if inv.forest.borders != nil && !inv.failed() {
		inv.noteShapes(f)
	}
}

// addTableCatalogue gives p its prescription table, and its stands if inv is nil.
func (l *loader) addTableCatalogue(ctx context.Context, p *instance.Problem, inv *inventory) *inventory {
	t, r := l.readPrescriptions(ctx, inv)
	if t == nil {
		return inv
	}
	p.Catalogue = t
	if inv == nil {
		p.Forest.Stands = make([]instance.Stand, len(r.inv.ids))
		for i, id := range r.inv.ids {
			p.Forest.Stands[i] = instance.Stand{ID: id, Area: 1, Aspect: -1}
		}
	}
	if l.perStand && !l.failed() {
		r.divideByArea(t, p.Forest.Stands)
	}
	return r.inv
}

func (l *loader) restrict(p *instance.Problem, locks []instance.Lock) {
	switch catalogue := p.Catalogue.(type) {
	case *instance.Simulator:
		catalogue.Locks = locks
	case *instance.Silviculture:
		catalogue.Models.Locks = locks
	case *instance.Table:
		if !l.failed() && (len(locks) > 0 || l.forest.reserves != nil) {
			t, err := catalogue.Restrict(p.Forest, locks)
			l.absorb(err)
			p.Catalogue = t
		}
	}
}
