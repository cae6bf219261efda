// Package synthetic writes the files of a generated forest, and recognises them
// afterwards.
package synthetic

import (
	"bytes"
	"context"
	"crypto/sha256"
	_ "embed" // for the scenario's text
	"encoding/hex"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/pinhal/pinhal/instance"
	"github.com/pinhal/pinhal/internal/grid"
	"github.com/pinhal/pinhal/internal/io/stage"
	"github.com/pinhal/pinhal/internal/memory"
)

// ScenarioFile names the scenario that Write writes.
const ScenarioFile = "scenario.toml"

const (
	standsTable     = "stands.csv"
	bordersTable    = "borders.csv"
	standsMap       = "stands.geojson"
	roadsMap        = "roads.geojson"
	mapScenarioFile = "map.toml"

	// ManifestFile lists the SHA-256 of each file written, as sha256sum does. It
	// tells our files from a user's, and a synthetic forest from a real one.
	ManifestFile = "synthetic.sha256"
)

// Options say which forest to write, and how.
type Options struct {
	Stands int
	Seed   uint64

	// Tables writes stands and borders as CSV, and Polygons writes stands and
	// roads as GeoJSON. With both, the scenario reads the tables and a second one
	// reads the map.
	Tables, Polygons bool

	// Losses makes fire destroy stands, and sets targets that this leaves within reach.
	Losses bool

	// Mixed adds eucalyptus, with yield tables and operations of the scenario's own. It has fire losses.
	Mixed bool

	Force   bool // replace files that are not as an earlier Write left them
	Threads int
}

// Demo returns a forest of Leiria's size whose scenario is feasible with either
// catalogue.
func Demo() Options { return Options{Stands: 393, Seed: 2, Polygons: true} }

type file struct {
	name string
	fill func(io.Writer) error
}

// Write writes a forest and its scenario in dir, all or none, and returns the
// files' names.
func Write(ctx context.Context, dir string, options Options) ([]string, error) {
	bytesPerStand := 200.0
	if options.Polygons {
		bytesPerStand = 500
	}
	if options.Stands <= instance.MaxStands { // or else the number itself is at fault
		if err := memory.Check("this forest", bytesPerStand*float64(options.Stands)); err != nil {
			return nil, err
		}
	}
	forest, err := instance.Generate(options.Stands, options.Seed)
	if err != nil {
		return nil, err
	}
	set, err := stage.Begin(dir)
	if err != nil {
		return nil, err
	}
	defer set.Discard()

	earlier := readManifest(dir)
	var names []string
	var manifest bytes.Buffer
	for _, f := range files(ctx, forest, options) {
		hash, path := sha256.New(), filepath.Join(dir, f.name)
		if err := set.Write(f.name, func(w io.Writer) error { return f.fill(io.MultiWriter(w, hash)) }); err != nil {
			return nil, err
		}
		digest := hex.EncodeToString(hash.Sum(nil))
		if !options.Force && stage.Exists(path) && !matches(path, earlier[f.name], digest) {
			return nil, stage.Occupied(path, "was edited, or was not written by pinhal")
		}
		names = append(names, f.name)
		fmt.Fprintf(&manifest, "%s  %s\n", digest, f.name)
	}
	if err := set.Write(ManifestFile, text(manifest.String())); err != nil {
		return nil, err
	}
	replaced := append(leftovers(dir, earlier, names), names...)
	replaced = append(replaced, ManifestFile)
	if err := stage.Check(dir, replaced, nil); err != nil {
		return nil, err
	}
	return names, set.Commit(replaced)
}

// leftovers returns the untouched files of an earlier forest that no new file replaces.
func leftovers(dir string, earlier map[string]string, names []string) []string {
	return slices.DeleteFunc([]string{standsTable, bordersTable, standsMap, roadsMap, mapScenarioFile, yieldsTable}, func(name string) bool {
		return slices.Contains(names, name) || !matches(filepath.Join(dir, name), earlier[name])
	})
}

func matches(path string, digests ...string) bool {
	digest, err := stage.Digest(path)
	return err == nil && slices.Contains(digests, digest)
}

//go:embed scenario.toml
var scenarioText string

const lossesText = `[fire]
losses = true         # fire destroys stands, and every figure is an expected value
# salvage_share = 0.5       # the share of a killed stand's volume that is sold
# burn_probability = 0.012  # each stand's chance of a fire in the first year

`

func files(ctx context.Context, f *instance.Forest, o Options) []file {
	fire, age, resistance := "", "40", "0.89"
	if o.Losses {
		fire, age, resistance = lossesText, "30", "0.88"
	}
	var list []file
	var covers []string
	template := scenarioText
	if o.Mixed {
		list, covers, template = []file{{yieldsTable, yields()}}, mix(f, o.Seed), mixedText
	}
	scenario := func(forest string) func(io.Writer) error {
		return text(strings.NewReplacer("{stands}", fmt.Sprint(o.Stands), "{seed}", fmt.Sprint(o.Seed), "{forest}", forest, "{fire}", fire, "{age}", age, "{resistance}", resistance).Replace(template))
	}
	name := ScenarioFile
	if o.Tables {
		list = append(list,
			file{name, scenario(fmt.Sprintf("stands = %q\nborders = %q  # shared borders, and the roads along them", standsTable, bordersTable))},
			file{standsTable, func(w io.Writer) error { return writeStands(ctx, w, f, covers, o.Threads) }},
			file{bordersTable, func(w io.Writer) error { return writeBorders(ctx, w, f, o.Threads) }})
		name = mapScenarioFile
	}
	if o.Polygons {
		layout, _ := grid.New(o.Stands, o.Seed)
		list = append(list,
			file{name, scenario(fmt.Sprintf("stands = %q  # areas and shared borders are measured from the polygons\nroads = %q    # a road along a border slows a fire", standsMap, roadsMap))},
			file{standsMap, func(w io.Writer) error { return writePolygons(w, f, covers, layout) }},
			file{roadsMap, func(w io.Writer) error { return writeRoads(w, layout) }})
	}
	return list
}

func text(s string) func(io.Writer) error {
	return func(w io.Writer) error {
		_, err := io.WriteString(w, s)
		return err
	}
}

// readManifest returns the digests by name. A folder with no manifest has none.
func readManifest(dir string) map[string]string {
	digests := map[string]string{}
	data, _ := os.ReadFile(filepath.Join(dir, ManifestFile))
	for line := range strings.Lines(string(data)) {
		if digest, name, ok := strings.Cut(strings.TrimSpace(line), "  "); ok {
			digests[name] = digest
		}
	}
	return digests
}

// Made reports whether the file at path, which has the given SHA-256, holds
// stands that Write generated.
func Made(path, digest string) bool {
	name := filepath.Base(path)
	return slices.Contains(standFiles, name) && digest != "" && readManifest(filepath.Dir(path))[name] == digest
}

// standFiles are the names under which synthetic stands are written.
var standFiles = []string{standsTable, standsMap, "stands.gpkg"}

// Mark adds a manifest to a set whose stands come from a synthetic forest, so that
// Made knows them too.
func Mark(set *stage.Set) error {
	var manifest strings.Builder
	for _, name := range standFiles {
		if !set.Has(name) {
			continue
		}
		digest, err := stage.Digest(set.Path(name))
		if err != nil {
			return err
		}
		fmt.Fprintf(&manifest, "%s  %s\n", digest, name)
	}
	return set.Write(ManifestFile, text(manifest.String()))
}
