package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"maps"
	"path/filepath"
	"slices"
	"strings"

	"github.com/pinhal/pinhal/instance"
	"github.com/pinhal/pinhal/instance/scenario"
	"github.com/pinhal/pinhal/internal/app/synthetic"
	"github.com/pinhal/pinhal/internal/io/csvout"
	"github.com/pinhal/pinhal/internal/io/stage"
)

// inputs write the problems that pinhal generate cannot, by suite.
var inputs = map[string]func(b *bench, ctx context.Context, dir string) (problem, error){
	"lumpy":    (*bench).writeLumpy,
	"bigtable": (*bench).writeBigTable,
	"yearly":   (*bench).writeYearly,
}

func inputNames() string { return strings.Join(slices.Sorted(maps.Keys(inputs)), ", ") }

func (b *bench) writeInputs(ctx context.Context, dir string, names []string, stdout io.Writer) error {
	if len(names) == 0 {
		return errors.New("-inputs needs one or more of " + inputNames())
	}
	for _, name := range names {
		write := inputs[name]
		if write == nil {
			return fmt.Errorf("-inputs writes %s, not %q", inputNames(), name)
		}
		p, err := write(b, ctx, filepath.Join(dir, name))
		if err != nil {
			return err
		}
		fmt.Fprintf(stdout, "%s: %s\n", p.scenario, p.name)
	}
	return nil
}

func writeText(path string, text []byte) error {
	return stage.File(path, nil, func(w io.Writer) error {
		_, err := w.Write(text)
		return err
	})
}

// writeForest writes a synthetic forest's stands.csv, borders.csv and scenario.
func (b *bench) writeForest(ctx context.Context, dir string, stands int) (string, error) {
	_, err := synthetic.Write(ctx, dir, synthetic.Options{Stands: stands, Seed: b.largeSeeds[0], Tables: true})
	return filepath.Join(dir, synthetic.ScenarioFile), err
}

// writeBigTable lists a synthetic forest's prescriptions, with the outputs that
// its targets need.
func (b *bench) writeBigTable(ctx context.Context, dir string) (problem, error) {
	const stands = 112_000 // of some 45 prescriptions each, for over five million
	p := problem{scenario: filepath.Join(dir, "table.toml")}
	path, err := b.writeForest(ctx, dir, b.size(stands))
	if err != nil {
		return p, err
	}
	s, err := scenario.Load(ctx, path, scenario.Options{})
	if err != nil {
		return p, err
	}
	layout := s.Problem.Catalogue.Layout()
	names, places := []string{"stand", "prescription"}, []int(nil)
	for _, name := range []string{instance.NPV, instance.EndingAge, instance.Volume, instance.Resistance} {
		o := layout.Index(name)
		for t := range layout.Size(o) {
			column := name
			if layout.Outputs[o].PerPeriod {
				column = fmt.Sprintf("%s_%d", name, t+1)
			}
			names, places = append(names, column), append(places, layout.Offset(o)+t)
		}
	}
	rows := 0
	err = stage.File(filepath.Join(dir, "prescriptions.csv"), nil, func(w io.Writer) error {
		line := csvout.Header(names...)
		if _, err := w.Write(line); err != nil {
			return err
		}
		return s.Problem.Prescriptions(ctx, func(stand int, name string, values []float64) error {
			line = csvout.Text(csvout.Text(line[:0], s.Problem.Forest.Stands[stand].ID), name)
			for _, k := range places {
				line = csvout.Rounded(line, values[k])
			}
			rows++
			_, err := w.Write(csvout.End(line))
			return err
		})
	})
	p.name = "a table of " + count(rows) + " rows"
	return p, errors.Join(err, writeText(p.scenario, []byte(`# A synthetic forest, with illustrative fire coefficients.
[forest]
stands = "stands.csv"
borders = "borders.csv"

[prescriptions]
table = "prescriptions.csv"

[targets]
flow = 0.25
ending_age = 40
resistance = 0.89
`)))
}
