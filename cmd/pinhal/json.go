package main

import (
	"context"
	"io"
	"slices"
	"strconv"
	"strings"

	"github.com/spf13/cobra"

	"github.com/pinhal/pinhal/instance/scenario"
	"github.com/pinhal/pinhal/internal/app/output"
	"github.com/pinhal/pinhal/internal/fault"
)

// A reply is the one object that a run prints under --json, a flag that every
// command inherits. A command gives its record to respond.
type reply struct {
	record func(io.Writer) error
	words  strings.Builder // what would have gone to standard output
}

type replyKey struct{}

// asksForJSON reads --json ahead of the parser, which stops at the first bad flag.
func asksForJSON(args []string) (asked bool) {
	if len(args) > 0 && strings.HasPrefix(args[0], cobra.ShellCompRequestCmd) {
		return false
	}
	if dash := slices.Index(args, "--"); dash >= 0 {
		args = args[:dash]
	}
	for _, arg := range args {
		if name, value, _ := strings.Cut(arg, "="); name == "--json" {
			on, err := strconv.ParseBool(value)
			asked = on || err != nil
		}
	}
	return asked
}

// replyOf returns nil unless the run has --json.
func replyOf(cmd *cobra.Command) *reply {
	r, _ := cmd.Context().Value(replyKey{}).(*reply)
	return r
}

// respond gives a command's outcome: the record under --json, and otherwise the words.
func respond[R any](cmd *cobra.Command, record *R, words func(io.Writer) error) error {
	r := replyOf(cmd)
	if r == nil {
		return words(cmd.OutOrStdout())
	}
	r.record = func(w io.Writer) error { return output.JSON(w, record) }
	return nil
}

// A message is the record of a run that has only words, such as --help.
type message struct {
	FormatVersion int    `json:"format_version"`
	Text          string `json:"text"`
}

// A written is the record of a command whose work is to write files.
type written struct {
	FormatVersion int           `json:"format_version"`
	Summary       string        `json:"summary"`
	Files         []string      `json:"files"`
	Notes         []output.Note `json:"notes"`
}

func newWritten(summary string, files []string, notes []scenario.Note) *written {
	return &written{output.FormatVersion, summary, files, output.NewNotes(notes)}
}

// A refusal is the record of a run that failed.
type refusal struct {
	FormatVersion int     `json:"format_version"`
	Status        string  `json:"status"` // always "error"
	ExitCode      exit    `json:"exit_code"`
	Error         string  `json:"error"`
	Faults        []place `json:"faults"`
}

// A place is one fault of the input.
type place struct {
	File   string `json:"file"`
	Place  string `json:"place"`
	Column string `json:"column"`
	Cause  string `json:"cause"`
	Remedy string `json:"remedy"`
}

func (r *reply) within(ctx context.Context) context.Context {
	return context.WithValue(ctx, replyKey{}, r)
}

// print writes the object for a run that ended with err and code.
func (r *reply) print(w io.Writer, code exit, err error) error {
	if r.record != nil {
		failed := r.record(w)
		if failed != nil { // one that cannot be encoded has written nothing
			_ = new(reply).print(w, exitFault, failed)
		}
		return failed
	}
	if err == nil {
		return output.JSON(w, &message{output.FormatVersion, r.words.String()})
	}
	record := refusal{output.FormatVersion, "error", code, strings.TrimSpace(err.Error()), []place{}}
	var list fault.List
	_ = list.Absorb(err) // any other error has no places
	for _, f := range list.Faults {
		record.Faults = append(record.Faults, place{f.File, f.Place, f.Column, f.Cause, f.Remedy})
	}
	return output.JSON(w, &record)
}
