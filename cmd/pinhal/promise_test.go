package main

import (
	"flag"
	"fmt"
	"go/ast"
	"go/parser"
	"go/token"
	"go/types"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/spf13/pflag"
	"golang.org/x/tools/go/packages"
)

var promise = flag.Bool("promise", false, "add today's flags and exported names to testdata/promised.txt, and write the schema of --json, for a release")

// TestPromisedNamesRemain holds the flags and the exported names to those that were released.
func TestPromisedNamesRemain(t *testing.T) {
	const path = "testdata/promised.txt"
	promised := strings.FieldsFunc(readText(t, path), func(r rune) bool { return r == '\r' || r == '\n' })

	loaded, err := packages.Load(&packages.Config{Mode: packages.NeedTypes, Dir: "../.."}, ".", "./decomp", "./master", "./pricing", "./instance", "./instance/scenario")
	must(t, err)
	var public []*types.Package
	for _, p := range loaded {
		if len(p.Errors) > 0 {
			t.Fatal(p.Errors)
		}
		public = append(public, p.Types)
	}
	facts := describeAPI(public, promised)
	for _, cmd := range rootCommand().Commands() {
		cmd.Flags().AddFlagSet(cmd.InheritedFlags())
		cmd.Flags().VisitAll(func(f *pflag.Flag) {
			if !f.Hidden {
				facts = append(facts, "command "+cmd.Name()+" --"+f.Name)
			}
		})
	}
	for _, fact := range broken(promised, facts) {
		t.Errorf("promised, and no longer true: %s", fact)
	}
	if *promise && !t.Failed() {
		slices.Sort(facts)
		must(t, os.WriteFile(path, []byte(strings.Join(facts, "\n")+"\n"), 0o600))
	}
}

func TestOnlyBreaksBreakThePromise(t *testing.T) {
	const released = `package p
		type Row struct{ Min float64 }
		func (Row) Slack(x float64) float64
		type Pricer interface{ Price(Row) error }
		type Phase int
		const First Phase = 1
		func Solve(rows ...Row) []Phase`
	describe := func(source string, promised []string) []string {
		files := token.NewFileSet()
		file, err := parser.ParseFile(files, "p.go", source, 0)
		must(t, err)
		p, err := (&types.Config{IgnoreFuncBodies: true}).Check("p", files, []*ast.File{file}, nil)
		must(t, err)
		return describeAPI([]*types.Package{p}, promised)
	}
	promised := describe(released, nil)
	for _, c := range []struct {
		old, now string
		breaks   bool
	}{
		{"type Phase int", "type Phase = step; type step int", false},
		{"type Phase int", "type Phase = Age; type Age int", false},
		{"Min float64", "Min, Max float64", false},
		{"rows ...Row", "all ...Row", false},
		{"struct{ Min float64 }", "struct{ limits }; type limits struct{ Min float64 }", true}, // for Row{Min: 1}
		{"Min float64", "Min float32", true},
		{"Min float64", "min float64", true},
		{"Min float64", "Min float64; names []string", true},
		{"(Row) Slack", "(*Row) Slack", true},
		{"Price(Row) error", "Price(Row) error; Close()", true},
		{"Phase = 1", "Phase = 2", true},
		{"const First", "var First", true},
		{"rows ...Row", "rows []Row", true},
		{"[]Phase", "[]int", true},
	} {
		if lost := broken(promised, describe(strings.Replace(released, c.old, c.now, 1), promised)); (len(lost) > 0) != c.breaks {
			t.Errorf("%q in place of %q breaks %q", c.now, c.old, lost)
		}
	}
}

func broken(promised, facts []string) []string {
	return slices.DeleteFunc(slices.Clone(promised), func(fact string) bool { return slices.Contains(facts, fact) })
}

// typeNames has the public name of each type, wherever it is declared.
type typeNames map[*types.TypeName]string

// describeAPI lists what a program may rely on, one fact a line. A type with several names
// goes by the one that was promised.
func describeAPI(public []*types.Package, promised []string) (facts []string) {
	var exported []types.Object
	names := make(typeNames)
	for _, p := range public {
		for _, name := range slices.DeleteFunc(p.Scope().Names(), func(name string) bool { return !token.IsExported(name) }) {
			object, full := p.Scope().Lookup(name), p.Name()+"."+name
			exported = append(exported, object)
			_, isType := object.(*types.TypeName)
			if named, ok := types.Unalias(object.Type()).(*types.Named); ok && isType {
				if !slices.Contains(promised, names[named.Obj()]+" type") {
					names[named.Obj()] = full
				}
			}
		}
	}
	for _, object := range exported {
		name := object.Pkg().Name() + "." + object.Name()
		switch object := object.(type) {
		case *types.Const:
			facts = append(facts, fmt.Sprintf("%s const %s = %s", name, names.of(object.Type()), object.Val().ExactString()))
		case *types.Var:
			facts = append(facts, name+" var "+names.of(object.Type()))
		case *types.Func:
			facts = append(facts, name+" "+names.of(object.Type()))
		case *types.TypeName:
			facts = append(facts, names.describeType(name, object.Type())...)
		}
	}
	return facts
}

func (n typeNames) describeType(name string, t types.Type) []string {
	facts := []string{name + " type"}
	if types.Comparable(t) {
		facts = append(facts, name+" comparable")
	}
	switch under := t.Underlying().(type) {
	case *types.Struct:
		for f := range under.Fields() {
			if f.Embedded() && f.Exported() {
				facts = append(facts, name+" embeds "+n.of(f.Type()))
			}
			if f.Exported() {
				facts = append(facts, name+"."+f.Name()+" field "+n.of(f.Type()))
			}
		}
	case *types.Interface:
		var methods []string
		for m := range under.Methods() {
			methods = append(methods, m.Name())
		}
		if !slices.ContainsFunc(methods, func(m string) bool { return !token.IsExported(m) }) { // others can implement it
			facts = append(facts, name+" needs only "+strings.Join(methods, ", "))
		}
	default:
		facts = append(facts, name+" is "+n.of(under))
	}
	for receiver, t := range map[string]types.Type{name: t, "(*" + name + ")": types.NewPointer(t)} {
		for m := range types.NewMethodSet(t).Methods() {
			if m.Obj().Exported() {
				facts = append(facts, receiver+"."+m.Obj().Name()+" "+n.of(m.Type()))
			}
		}
	}
	return facts
}

// of writes a type by its public names, and without those of parameters.
func (n typeNames) of(t types.Type) string {
	switch t := types.Unalias(t).(type) {
	case *types.Named:
		if name, ok := n[t.Obj()]; ok {
			return name
		}
	case *types.Pointer:
		return "*" + n.of(t.Elem())
	case *types.Slice:
		return "[]" + n.of(t.Elem())
	case *types.Array:
		return fmt.Sprintf("[%d]%s", t.Len(), n.of(t.Elem()))
	case *types.Map:
		return "map[" + n.of(t.Key()) + "]" + n.of(t.Elem())
	case *types.Tuple:
		var parts []string
		for v := range t.Variables() {
			parts = append(parts, n.of(v.Type()))
		}
		return "(" + strings.Join(parts, ", ") + ")"
	case *types.Signature:
		if t.Variadic() {
			return "variadic func" + n.of(t.Params()) + n.of(t.Results())
		}
		return "func" + n.of(t.Params()) + n.of(t.Results())
	}
	return types.TypeString(types.Unalias(t), (*types.Package).Name)
}
