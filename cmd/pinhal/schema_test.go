package main

import (
	"bytes"
	"encoding"
	"encoding/json"
	"fmt"
	"io"
	"maps"
	"os"
	"reflect"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/google/jsonschema-go/jsonschema"

	"github.com/pinhal/pinhal/instance/scenario"
	"github.com/pinhal/pinhal/internal/app/compare"
	"github.com/pinhal/pinhal/internal/app/diff"
	"github.com/pinhal/pinhal/internal/app/output"
	"github.com/pinhal/pinhal/internal/app/replan"
	"github.com/pinhal/pinhal/internal/app/simulate"
	"github.com/pinhal/pinhal/internal/app/sweep"
	"github.com/pinhal/pinhal/internal/app/worklist"
)

const schemaPath = "../../docs/output.schema.json"

// records has what each command prints under --json when it has done its work.
var records = map[string]reflect.Type{
	"advance":  reflect.TypeFor[replan.Record](),
	"check":    reflect.TypeFor[output.Check](),
	"compare":  reflect.TypeFor[compare.Record](),
	"demo":     reflect.TypeFor[output.Summary](),
	"diff":     reflect.TypeFor[diff.Record](),
	"export":   reflect.TypeFor[written](),
	"frontier": reflect.TypeFor[output.FrontierSummary](),
	"generate": reflect.TypeFor[written](),
	"import":   reflect.TypeFor[written](),
	"init":     reflect.TypeFor[proposed](),
	"simulate": reflect.TypeFor[simulate.Record](),
	"solve":    reflect.TypeFor[output.Summary](),
	"sweep":    reflect.TypeFor[sweep.Record](),
	"worklist": reflect.TypeFor[worklist.Summary](),

	"error": reflect.TypeFor[refusal](),
	"help":  reflect.TypeFor[message](),
}

// A schemaMaker describes types as encoding/json writes them. The library's own
// inference takes neither a recursive type nor one that marshals itself.
type schemaMaker struct {
	defs   map[string]*jsonschema.Schema
	closed bool // to fields that it does not know
}

func ref(name string) *jsonschema.Schema { return &jsonschema.Schema{Ref: "#/$defs/" + name} }

func makeSchema(closed bool) *jsonschema.Schema {
	m := schemaMaker{closed: closed, defs: map[string]*jsonschema.Schema{"number": {
		Description: "null if it does not exist",
		AnyOf:       []*jsonschema.Schema{{Types: []string{"number", "null"}}, {Enum: []any{"inf", "-inf"}}},
	}}}
	s := &jsonschema.Schema{
		Schema: "https://json-schema.org/draft/2020-12/schema", Title: "What pinhal prints under --json", Defs: m.defs,
		Description: "A command prints the definition of its own name, or error, or help. Later releases may add fields.",
	}
	for _, name := range slices.Sorted(maps.Keys(records)) {
		m.defs[name], s.AnyOf = m.of(records[name]), append(s.AnyOf, ref(name))
	}
	return s
}

func (m schemaMaker) of(t reflect.Type) *jsonschema.Schema {
	switch kind := t.Kind(); {
	case kind == reflect.Pointer:
		return &jsonschema.Schema{AnyOf: []*jsonschema.Schema{m.of(t.Elem()), {Type: "null"}}}
	case t == reflect.TypeFor[scenario.Settings]():
		return &jsonschema.Schema{Type: "object", Description: "a whole scenario"}
	case kind == reflect.Float64 && t.Implements(reflect.TypeFor[json.Marshaler]()):
		return ref("number")
	case kind == reflect.String || t.Implements(reflect.TypeFor[encoding.TextMarshaler]()):
		return &jsonschema.Schema{Type: "string"}
	case kind == reflect.Bool:
		return &jsonschema.Schema{Type: "boolean"}
	case kind == reflect.Float64:
		return &jsonschema.Schema{Type: "number"}
	case kind == reflect.Slice || kind == reflect.Array:
		return &jsonschema.Schema{Types: []string{"array", "null"}, Items: m.of(t.Elem())}
	case kind == reflect.Map:
		return &jsonschema.Schema{Types: []string{"object", "null"}, AdditionalProperties: m.of(t.Elem())}
	case kind != reflect.Struct:
		return &jsonschema.Schema{Type: "integer"}
	}
	if m.defs[t.String()] == nil {
		s := &jsonschema.Schema{Type: "object", Properties: map[string]*jsonschema.Schema{}}
		if m.defs[t.String()] = s; m.closed {
			s.AdditionalProperties = &jsonschema.Schema{Not: &jsonschema.Schema{}}
		}
		for _, f := range reflect.VisibleFields(t) {
			name, option, _ := strings.Cut(f.Tag.Get("json"), ",")
			if name == "" || name == "-" {
				continue
			}
			if s.Properties[name], s.PropertyOrder = m.of(f.Type), append(s.PropertyOrder, name); option == "" {
				s.Required = append(s.Required, name)
			}
		}
	}
	return ref(t.String())
}

// schemas returns the published schema, which later output must still fit, and today's,
// which must have every field.
var schemas = sync.OnceValues(func() ([]*jsonschema.Schema, error) {
	text, err := os.ReadFile(schemaPath)
	if err != nil {
		return nil, err
	}
	published := new(jsonschema.Schema)
	return []*jsonschema.Schema{published, makeSchema(true)}, json.Unmarshal(text, published)
})

// fitsSchema requires text to be one object that the command may print.
func fitsSchema(command, text string) error {
	var object map[string]any
	if err := json.Unmarshal([]byte(text), &object); err != nil {
		return fmt.Errorf("this is not one JSON object (%w): %s", err, text)
	}
	if object["status"] == "error" {
		command = "error"
	} else if object["text"] != nil {
		command = "help"
	}
	all, err := schemas()
	if err != nil {
		return err
	}
	for _, s := range all {
		resolved, err := (&jsonschema.Schema{Defs: s.Defs, Ref: ref(command).Ref}).Resolve(nil)
		if err == nil {
			err = resolved.Validate(object)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func TestEveryCommandHasAPromisedSchema(t *testing.T) {
	if *promise {
		var text bytes.Buffer
		must(t, output.JSON(&text, makeSchema(false)))
		must(t, os.WriteFile(schemaPath, text.Bytes(), 0o600))
	}
	all, err := schemas()
	must(t, err)
	for _, cmd := range rootCommand().Commands() {
		if all[0].Defs[cmd.Name()] == nil || cmd.Flags().Lookup("json") != nil {
			t.Errorf("%s must inherit --json, call respond, and be in records; then run this test with -promise", cmd.Name())
		}
		for _, args := range [][]string{{"--nonsense", "--json"}, {"--json", "a", "b", "c", "--out="}, {"--help", "--json"}} {
			var stdout strings.Builder
			code := run(t.Context(), rootCommand(), append([]string{cmd.Name()}, args...), &stdout, io.Discard)
			if err := fitsSchema(cmd.Name(), stdout.String()); err != nil || (code == exitDone) != (args[0] == "--help") {
				t.Errorf("%s %s: exit code %d, and %v", cmd.Name(), args, code, err)
			}
		}
	}
}

func TestTheSchemaRefusesOtherObjects(t *testing.T) {
	const good = `{"format_version": 1, "summary": "s", "files": ["a"], "notes": []}`
	must(t, fitsSchema("export", good))
	for _, bad := range []string{good + good, "Wrote a\n" + good, strings.Replace(good, `["a"]`, "7", 1), strings.Replace(good, `"summary": "s",`, "", 1), `{"new": 1,` + good[1:]} {
		if fitsSchema("export", bad) == nil {
			t.Errorf("%s fits", bad)
		}
	}
}
