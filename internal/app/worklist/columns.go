package worklist

import (
	"fmt"
	"slices"

	"github.com/pinhal/pinhal/instance"
	"github.com/pinhal/pinhal/instance/scenario"
	"github.com/pinhal/pinhal/internal/fault"
	"github.com/pinhal/pinhal/internal/io/table"
)

// This file chooses the outputs and the stand columns that a list shows.

func (l *List) chooseOutputs(further []string) error {
	p := l.scenario.Problem
	layout := p.Catalogue.Layout()
	var known []string
	for _, o := range layout.Outputs {
		if o.PerPeriod {
			known = append(known, o.Name)
		}
	}
	for _, name := range further {
		if !slices.Contains(known, name) {
			return fault.Fault{Cause: fmt.Sprintf("--outputs names %q, which is no output with periods", name), Remedy: fault.Hint(name, known)}
		}
	}
	for _, name := range slices.Concat([]string{instance.Volume}, p.Products(), further, []string{instance.Income, instance.Cost}) {
		if o := layout.Index(name); slices.Contains(known, name) && l.output(name) < 0 {
			l.outputs, l.offsets = append(l.outputs, layout.Outputs[o]), append(l.offsets, layout.Offset(o))
		}
	}
	return nil
}

// output returns the place of an output among the List's, or -1.
func (l *List) output(name string) int {
	return slices.IndexFunc(l.outputs, func(o instance.Output) bool { return o.Name == name })
}

func (l *List) chooseColumns(opts Options) error {
	all := l.scenario.Attributes
	var known, chosen []string
	for _, a := range all {
		if known = append(known, a.Name); opts.Columns == nil && !a.Model && slices.ContainsFunc(a.Text, func(s string) bool { return s != "" }) {
			chosen = append(chosen, a.Name)
		}
	}
	add := func(to *[]scenario.Attribute, name string) error {
		same := func(a scenario.Attribute) bool { return table.Fold(a.Name) == table.Fold(name) }
		k := slices.IndexFunc(all, same)
		if k < 0 {
			return fault.Fault{Cause: fmt.Sprintf("the stands have no column %q", name), Remedy: fault.Hint(name, known)}
		}
		if !slices.ContainsFunc(*to, same) {
			*to = append(*to, all[k])
		}
		return nil
	}
	for _, name := range slices.Concat(opts.Columns, opts.By, chosen) {
		if err := add(&l.columns, name); err != nil {
			return err
		}
	}
	for _, name := range opts.By {
		_ = add(&l.by, name) // it was just found
	}
	return nil
}
