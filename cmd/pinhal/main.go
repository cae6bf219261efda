// Command pinhal plans forests under wildfire risk. docs/commands.md describes
// its commands.
package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/signal"
	"strings"
	"syscall"
	"time"

	"github.com/spf13/cobra"

	"github.com/pinhal/pinhal/internal/app/output"
	"github.com/pinhal/pinhal/internal/fault"
	"github.com/pinhal/pinhal/internal/kernel/highs"
	"github.com/pinhal/pinhal/internal/memory"
)

// An exit is an exit code. As an error it ends a command that has already said
// why.
type exit int

const (
	exitDone        exit = 0
	exitFailedCheck exit = 1
	exitBadInput    exit = 2
	exitInfeasible  exit = 3
	exitNoPlan      exit = 4
	exitFault       exit = 70
)

func (e exit) Error() string { return fmt.Sprintf("exit code %d", int(e)) }

// began is when the process started, from which time limits count.
var began = time.Now()

// repeatGrace is how long a repeated signal counts as the first. Programs such
// as timeout and go run deliver one twice.
const repeatGrace = time.Second

func main() {
	memory.Prepare()
	signals := []os.Signal{os.Interrupt, syscall.SIGTERM}
	if !signal.Ignored(syscall.SIGHUP) { // as it is under nohup
		signals = append(signals, syscall.SIGHUP)
	}
	ctx, stop := signal.NotifyContext(context.Background(), signals...)
	context.AfterFunc(ctx, func() { time.AfterFunc(repeatGrace, stop) }) // a later one kills
	ctx, cancel := context.WithCancelCause(ctx)
	go func() { cancel(memory.Watch(ctx)) }()
	os.Exit(int(run(ctx, rootCommand(), os.Args[1:], os.Stdout, os.Stderr)))
}

func rootCommand() *cobra.Command {
	root := &cobra.Command{
		Use:   "pinhal",
		Short: "Plan a forest under wildfire risk",
		Long: `pinhal chooses one prescription for each stand of a forest, to get the most value
under limits on timber flow, ending age and resistance to fire.

Exit codes: 0 done; 1 a failed check; 2 bad input or usage; 3 proven infeasible;
4 stopped with no plan; 70 a fault of pinhal or of the system.`,
		Example: `  pinhal demo
  pinhal init stands.shp
  pinhal solve scenario.toml --out results`,
		Version:       output.Version(),
		SilenceErrors: true,
		SilenceUsage:  true,
	}
	root.Flags().Bool("version", false, "print the version") // leaves -v to mean verbose
	root.PersistentFlags().Bool("json", false, "print the outcome, or the error, as one JSON object")
	root.AddCommand(
		advanceCommand(),
		checkCommand(),
		compareCommand(),
		demoCommand(),
		diffCommand(),
		exportCommand(),
		frontierCommand(),
		generateCommand(),
		importCommand(),
		initCommand(),
		simulateCommand(),
		solveCommand(),
		sweepCommand(),
		worklistCommand(),
	)
	return root
}

// A failure is an error from a command's own work. Any other is one of usage.
type failure struct{ error }

func (f failure) Unwrap() error { return f.error }

// action makes work the RunE of a command.
func action(work func(cmd *cobra.Command, args []string) error) func(*cobra.Command, []string) error {
	return func(cmd *cobra.Command, args []string) (err error) {
		defer func() {
			if err != nil {
				err = failure{err}
			}
		}()
		defer output.Recover(&err)
		return work(cmd, args)
	}
}

// run executes a command line and reports any error on stderr.
func run(ctx context.Context, root *cobra.Command, args []string, stdout, stderr io.Writer) exit {
	root.SetArgs(args)
	root.SetOut(stdout)
	root.SetErr(stderr)
	var r *reply
	if asksForJSON(args) {
		r = new(reply)
		ctx = r.within(ctx)
		root.SetOut(&r.words)
	}
	root.InitDefaultCompletionCmd() // which keeps the output that is set now
	if completion, _, err := root.Find([]string{"completion"}); err == nil {
		completion.Example = "  source <(pinhal completion bash)"
	}
	cmd, err := root.ExecuteContextC(ctx)
	switch short := new(memory.Shortage); {
	case errors.As(context.Cause(ctx), &short) && err == nil:
		fmt.Fprintf(stderr, "warning: %v\n", short)
	case errors.As(context.Cause(ctx), &short) && (errors.Is(err, exitNoPlan) || errors.Is(err, context.Canceled) || errors.As(err, new(stopped))):
		err = failure{short}
	case errors.Is(err, context.Canceled):
		err = failure{stopped("interrupted")}
	}
	code := explain(cmd, err, stderr)
	if r != nil {
		if err := r.print(stdout, code, err); err != nil {
			return explain(cmd, failure{err}, stderr)
		}
	}
	return code
}

// A stopped says why a command was stopped before it had a result.
type stopped string

func (s stopped) Error() string { return string(s) }

// explain reports any error, and returns its exit code.
func explain(cmd *cobra.Command, err error, stderr io.Writer) exit {
	var code exit
	switch {
	case err == nil:
		return exitDone
	case errors.As(err, &code):
		return code
	case !errors.As(err, new(failure)):
		fmt.Fprintf(stderr, "pinhal: %s\nRun '%s --help' for usage.\n", strings.TrimSpace(err.Error()), cmd.CommandPath())
		return exitBadInput
	case errors.As(err, new(stopped)):
		fmt.Fprintf(stderr, "pinhal: %s\n", err)
		return exitNoPlan
	}
	var list *fault.List
	if errors.As(err, &list) && list.Total > 1 {
		fmt.Fprintf(stderr, "pinhal: %s in the input:\n  %s\n", output.Count(list.Total, "fault"),
			strings.ReplaceAll(output.Printable(err.Error()), "\n", "\n  "))
	} else {
		fmt.Fprintf(stderr, "pinhal: %s\n", output.Printable(err.Error()))
	}
	if fault.Is(err) || errors.As(err, new(*highs.UnavailableError)) {
		return exitBadInput
	}
	return exitFault
}
