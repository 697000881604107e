// Maxkin finds the probability of every molecule count in a reaction network, for every species
// and time, by moment closure and maximum entropy.
//
// Usage:
//
//	maxkin run dimerization
//	maxkin run my.toml --out results
//	maxkin --help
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
	"github.com/spf13/pflag"

	"github.com/maxkin-dev/maxkin/cmd/maxkin/internal/heap"
	"github.com/maxkin-dev/maxkin/cmd/maxkin/internal/terminal"
	"github.com/maxkin-dev/maxkin/internal/fault"
	"github.com/maxkin-dev/maxkin/internal/input/text"
	_ "github.com/maxkin-dev/maxkin/reactions/xlsx" // any table may be a workbook
)

// The exit codes.
const (
	exitDone = iota
	exitSystem
	exitInput
	exitDoubtful
)

// errDoubtful ends a command that has written its results and has warned of some of them.
var errDoubtful = errors.New("some results cannot be trusted")

// invocation is one command as the user typed it.
type invocation struct {
	ctx            context.Context
	stdout, stderr io.Writer
	flags          *pflag.FlagSet
	args           []string // what is left after the flags
}

// action turns what carries out a command into the form that cobra calls.
func action(carryOut func(*invocation) error) func(*cobra.Command, []string) error {
	return func(command *cobra.Command, args []string) error {
		return carryOut(&invocation{command.Context(), command.OutOrStdout(), command.ErrOrStderr(), command.Flags(), args})
	}
}

func init() { cobra.EnableCommandSorting = false } // help lists the most used first

func rootCommand() *cobra.Command {
	root := &cobra.Command{
		Use: "maxkin", Version: version(),
		Short:         "maxkin finds the probability of every molecule count in a reaction network",
		SilenceErrors: true, SilenceUsage: true,
	}
	root.SetFlagErrorFunc(explainFlagError)
	root.SetHelpFunc(func(command *cobra.Command, _ []string) { _ = printHelp(command.OutOrStdout(), command) })
	root.AddCommand(
		runCommand(), simulateCommand(), checkCommand(), equationsCommand(), verifyCommand(), reconstructCommand(),
		plotCommand(), sweepCommand(), fitCommand(), compareCommand(), sensitivityCommand(), mergeCommand(), convertCommand(), modelsCommand(), completionCommand(),
	)
	for _, command := range root.Commands() {
		recordTyping(command.Flags())
		addFlagCompletions(command)
		command.InitDefaultHelpFlag()
		command.Flags().Lookup("help").Hidden = true
	}
	return root
}

func main() {
	heap.Prepare()
	ctx, interrupt := context.WithCancel(context.Background())
	go awaitInterrupt(interrupt)
	os.Exit(execute(ctx, os.Args[1:], os.Stdout, os.Stderr))
}

func awaitInterrupt(interrupt func()) {
	signals := make(chan os.Signal, 1)
	signal.Notify(signals, os.Interrupt, syscall.SIGTERM)
	<-signals
	signal.Stop(signals) // so that a second interrupt kills at once
	interrupt()
	// Writing stops at once and tidies up. Only a single fit or a read can last, and those leave nothing behind.
	time.Sleep(700 * time.Millisecond)
	fmt.Fprintln(os.Stderr, "\nmaxkin: interrupted")
	os.Exit(exitSystem)
}

func execute(ctx context.Context, words []string, stdout, stderr io.Writer) int {
	err := dispatch(ctx, words, stdout, stderr)
	fail := func(code int, message string) int {
		fmt.Fprintln(stderr, terminal.Fitted(message, terminal.ScreenWidth(stderr)))
		return code
	}
	var input *fault.Error
	switch {
	case err == nil:
		return exitDone
	case errors.Is(err, errDoubtful):
		return exitDoubtful
	case errors.Is(err, context.Canceled):
		return fail(exitSystem, "maxkin: interrupted")
	case !errors.As(err, &input):
		return fail(exitSystem, "maxkin: "+err.Error())
	case input.File == "":
		return fail(exitInput, "maxkin: "+err.Error())
	}
	return fail(exitInput, err.Error())
}

// dispatch takes the first word for the command, and leaves the rest to cobra.
func dispatch(ctx context.Context, words []string, stdout, stderr io.Writer) error {
	root := rootCommand()
	root.SetOut(stdout)
	root.SetErr(stderr)
	if len(words) == 0 {
		printOverview(stderr, root)
		return usageError("give a command")
	}
	switch words[0] {
	case "--version", "-v", "version":
		_, err := fmt.Fprintln(stdout, "maxkin", root.Version)
		return err
	case "--help", "-h", "help":
		if len(words) == 1 {
			return printOverview(stdout, root)
		}
		words = []string{words[1], "--help"}
	case cobra.ShellCompRequestCmd, cobra.ShellCompNoDescRequestCmd:
		root.SetArgs(words)
		return root.ExecuteContext(ctx)
	}
	command, err := findCommand(root, words[0])
	if err != nil {
		return err
	}
	at, stop := firstStop(command.Flags(), words[1:])
	if stop == nil {
		root.SetArgs(words)
		return root.ExecuteContext(ctx)
	}
	if err := command.ParseFlags(words[1:][:at]); err != nil {
		return explainFlagError(command, err) // the earlier mistake comes first
	}
	if errors.Is(stop, pflag.ErrHelp) {
		return printHelp(stdout, command)
	}
	return stop
}

func findCommand(root *cobra.Command, name string) (*cobra.Command, error) {
	var names []string
	for _, command := range root.Commands() {
		if command.Name() == name {
			return command, nil
		}
		names = append(names, command.Name())
	}
	return nil, usageError("unknown command " + text.Quote(name) + text.Advice(name, names, "the commands are "+strings.Join(names, ", ")))
}
