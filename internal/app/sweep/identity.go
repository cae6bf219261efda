package sweep

import (
	"bytes"
	"crypto/sha256"
	"encoding/hex"
	"encoding/json"
	"fmt"
	"path/filepath"
	"slices"
	"strings"
	"sync"

	"github.com/pinhal/pinhal/instance/scenario"
	"github.com/pinhal/pinhal/internal/app/output"
	"github.com/pinhal/pinhal/internal/io/stage"
	"github.com/pinhal/pinhal/internal/io/table"
)

// idBytes makes a clash among a million scenarios less likely than 1 in 10 million.
const idBytes = 8

// An identifier names scenarios by what decides their results. It reads each
// input file once, and may be used concurrently.
type identifier struct {
	spec *Spec

	mu      sync.Mutex
	digests map[string]string // by path
}

// identify returns a combination's identity, and the files that it reads.
func (d *identifier) identify(values []string) (id string, inputs []output.Input, err error) {
	settings, files, err := scenario.ReadSettings(d.spec.Scenario, scenario.Options{Set: d.spec.overrides(values)})
	if err != nil {
		return "", nil, err
	}
	for _, path := range files {
		digest, err := d.digest(path)
		if err != nil {
			return "", nil, err
		}
		inputs = append(inputs, output.Input{Path: asInJSON(path), SHA256: digest})
	}
	text, err := settings.MarshalJSON()
	if err != nil {
		return "", nil, err
	}
	id, err = identity(text, inputs, d.spec.Options)
	return id, inputs, err
}

// asInJSON replaces the bytes that are not UTF-8, as writing JSON does.
func asInJSON(text string) string { return string([]rune(text)) }

func (d *identifier) digest(path string) (string, error) {
	d.mu.Lock()
	defer d.mu.Unlock()
	if digest, ok := d.digests[path]; ok {
		return digest, nil
	}
	if err := checkFile(path); err != nil {
		return "", err
	}
	digest, err := stage.Digest(path)
	if err == nil {
		d.digests[path] = digest
	}
	return digest, err
}

// checkFile reports a fault unless path is a file that can be read.
func checkFile(path string) error {
	f, _, err := table.OpenFile(path)
	if err != nil {
		return err
	}
	return f.Close()
}

// identity digests settings in JSON, the contents of their files, and options.
// Neither the order of the keys nor the place of the files counts.
func identity(settings []byte, inputs []output.Input, options Options) (string, error) {
	var tree any
	decoder := json.NewDecoder(bytes.NewReader(settings))
	decoder.UseNumber()
	if err := decoder.Decode(&tree); err != nil {
		return "", err
	}
	hash := sha256.New()
	for _, input := range inputs {
		fmt.Fprintln(hash, strings.ToLower(filepath.Ext(input.Path)), input.SHA256) // the extension picks the reader
	}
	if err := json.NewEncoder(hash).Encode([]any{withoutPaths(tree, inputs), options}); err != nil {
		return "", err
	}
	return hex.EncodeToString(hash.Sum(nil)[:idBytes]), nil
}

// withoutPaths puts each input's number in place of its path, in decoded JSON.
func withoutPaths(node any, inputs []output.Input) any {
	switch node := node.(type) {
	case map[string]any:
		for key, item := range node {
			node[key] = withoutPaths(item, inputs)
		}
	case []any:
		for k, item := range node {
			node[k] = withoutPaths(item, inputs)
		}
	case string:
		if k := slices.IndexFunc(inputs, func(in output.Input) bool { return in.Path == node }); k >= 0 {
			return fmt.Sprint("\x00", k)
		}
	}
	return node
}

// solvedAsPlanned reports whether a summary is of the very scenario that t names,
// and not of one that was edited since.
func (t *task) solvedAsPlanned(s *summary, options Options) bool {
	if string(s.Settings) == "null" {
		return true // it was stopped while loading, and claims nothing
	}
	inputs := slices.Clone(t.inputs)
	for k := range inputs {
		if at := slices.IndexFunc(s.Inputs, func(in output.Input) bool { return in.Path == inputs[k].Path }); at >= 0 {
			inputs[k] = s.Inputs[at]
		}
	}
	id, err := identity(s.Settings, inputs, options)
	return err == nil && id == t.id
}
