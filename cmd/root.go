// Package cmd is BlankDrive's command line and its interactive shell.
package cmd

import (
	"context"
	"errors"
	"fmt"
	"os"
	"os/signal"
	"path/filepath"
	"strings"
	"sync"
	"syscall"

	"github.com/spf13/cobra"

	"github.com/blankdrive/blankdrive/internal/app"
	"github.com/blankdrive/blankdrive/internal/app/catalog"
	"github.com/blankdrive/blankdrive/internal/app/device"
	"github.com/blankdrive/blankdrive/internal/fault"
	"github.com/blankdrive/blankdrive/internal/system/agent"
	"github.com/blankdrive/blankdrive/internal/system/clip"
	"github.com/blankdrive/blankdrive/internal/system/nativehost"
	"github.com/blankdrive/blankdrive/internal/system/tty"
)

// Main runs the program with the process's arguments and returns its exit code.
func Main() int {
	if len(os.Args) == 2 {
		if helper := map[string]func() error{agent.Argument: agent.Main, agent.SyncArgument: syncForAgent, agent.SSHArgument: serveSSHInBackground, clip.Argument: clip.Main}[os.Args[1]]; helper != nil {
			if helper() != nil {
				return 1
			}
			return 0
		}
	}
	agent.Harden()
	if name, ok := nativehost.Caller(os.Args[1:]); ok {
		return serveBrowser(name)
	}
	return newProcess().execute(os.Args[1:], nil)
}

// Commands returns the tree of commands, for generating manuals and completions.
func Commands() *cobra.Command { return (&cli{process: newProcess()}).root() }

// process is what lasts from one line of the shell to the next.
type process struct {
	stdin    *tty.Input
	terminal func() *tty.Terminal // nil if nobody can be asked
	defaults globals
	pipes    map[string][]byte // secrets from files that can be read only once
}

func newProcess() *process {
	stdin := tty.NewInput(os.Stdin)
	return &process{
		stdin: stdin, pipes: map[string][]byte{},
		terminal: sync.OnceValue(func() *tty.Terminal { return tty.Open(stdin) }),
	}
}

// globals is the flags that every command takes.
type globals struct {
	home, passwordFile, codeFile string
	offline, json                bool
}

// cli is one run of one command. Each line of the shell gets a new one, so no flag carries over.
type cli struct {
	*process
	globals
	ctx     context.Context
	shell   *shell // nil outside it
	workers int
	started bool // the command line was understood
	pull    pullRule
	pulled  bool // in this run
	files   filesRule
	partial error // why the list of files is not whole
	session *app.Session
	master  *string // the master password, if this run has been given it
	bar     *tty.Bar
	vault   *app.Home
}

// exitCode ends a command with the code of a program that it ran.
type exitCode int

func (e exitCode) Error() string { return fmt.Sprintf("exit status %d", int(e)) }

func (p *process) execute(args []string, sh *shell) int {
	c := &cli{process: p, shell: sh}
	var stop func()
	c.ctx, stop = interruptible()
	defer stop()
	root := c.rootFor(args)
	root.SetArgs(append([]string{}, args...))
	ran, err := root.ExecuteC()
	c.endProgress()
	if sh != nil && c.session != nil {
		sh.opened = c.session
	}
	if code, ok := errors.AsType[exitCode](err); ok || err == nil {
		return int(code)
	}
	if !c.started {
		err = fault.Usage.Errorf("%w\nRun `%s --help` for its use.", err, ran.CommandPath())
	}
	fmt.Fprintln(os.Stderr, c.style(os.Stderr).Paint(tty.Bad, "Error:"), tty.EscapeLines(c.plainly(err.Error())))
	if c.ctx.Err() != nil {
		return int(fault.Other)
	}
	return int(fault.KindOf(err))
}

// plainly names Ctrl-C in a message, since libraries report a context's error and not its cause.
func (c *cli) plainly(text string) string {
	if !errors.Is(context.Cause(c.ctx), tty.ErrInterrupted) {
		return text
	}
	return strings.ReplaceAll(text, context.Canceled.Error(), tty.ErrInterrupted.Error())
}

// interruptible returns a context that Ctrl-C ends, so that a command can tidy up.
func interruptible() (context.Context, func()) {
	ctx, cancel := context.WithCancelCause(context.Background())
	signals := make(chan os.Signal, 1)
	signal.Notify(signals, os.Interrupt, syscall.SIGTERM)
	go func() {
		select {
		case <-signals:
			cancel(tty.ErrInterrupted)
		case <-ctx.Done():
		}
	}()
	return ctx, func() {
		signal.Stop(signals)
		cancel(nil)
	}
}

// rootFor spares get, which scripts run in loops, the half millisecond that the whole tree takes to build.
func (c *cli) rootFor(args []string) *cobra.Command {
	if len(args) == 0 || args[0] != "get" {
		return c.root()
	}
	root := c.bareRoot()
	root.AddCommand(c.getCommand())
	return root
}

func (c *cli) bareRoot() *cobra.Command {
	root := &cobra.Command{
		Use:   "blankdrive",
		Short: "An encrypted vault for passwords, notes and files, in your own Google Drive",
		Long: "BlankDrive keeps passwords, notes, TOTP secrets and files encrypted on this machine\n" +
			"and in your own Google Drive, folder, S3 bucket, WebDAV or SFTP server, or rclone remote.\n\nWith no command it opens the interactive shell.",
		Example:       "  blankdrive init\n  blankdrive add GitHub --username me --generate\n  blankdrive get github --copy",
		SilenceErrors: true, SilenceUsage: true, DisableAutoGenTag: true, SuggestionsMinimumDistance: 2,
		Args: subcommandsOnly,
	}
	showVersion := root.Flags().BoolP("version", "v", false, "print the version")
	root.RunE = func(*cobra.Command, []string) error {
		c.started = true
		if *showVersion {
			return c.printVersion()
		}
		if c.shell != nil {
			return root.Help()
		}
		return c.runShell(root)
	}
	f := root.PersistentFlags()
	f.StringVar(&c.globals.home, "home", c.defaults.home, "the vault's `FOLDER` (BLANKDRIVE_HOME; default ~/.blankdrive)")
	f.StringVar(&c.passwordFile, "password-file", c.defaults.passwordFile, "read the master password from `FILE` (BLANKDRIVE_PASSWORD_FILE)")
	f.StringVar(&c.codeFile, "code-file", c.defaults.codeFile, "read the authenticator code from `FILE`, or - for standard input")
	f.BoolVar(&c.offline, "offline", c.defaults.offline, "do not touch the remote")
	f.BoolVar(&c.json, "json", c.defaults.json, "report in JSON")
	return root
}

func (c *cli) root() *cobra.Command {
	root := c.bareRoot()
	group := func(title string, commands ...*cobra.Command) {
		root.AddGroup(&cobra.Group{ID: title, Title: title + ":"})
		for _, command := range commands {
			command.GroupID = title
		}
		root.AddCommand(commands...)
	}
	cobra.EnableCommandSorting = false
	group("Set-up", c.initCommand(), c.authCommand(), c.settingsCommand(), c.statusCommand(), c.unlockCommand(), c.lockCommand(),
		c.autolockCommand(), c.passwdCommand(), c.recoverCommand(), c.twoFactorCommand(), c.keyCommand(), c.duressCommand(), c.themeCommand())
	group("Entries", c.addCommand(), c.getCommand(), c.copyCommand(), c.findCommand(), c.listCommand(), c.editCommand(), c.noteCommand(), c.totpCommand(),
		c.favoriteCommand(), c.favoritesCommand(), c.deleteCommand(), c.trashCommand(), c.versionsCommand(), c.generateCommand(),
		c.auditCommand(), c.breachCommand(), c.auditlogCommand(), c.importCommand(), c.exportCommand(), c.shareCommand())
	group("Files and sync", c.uploadCommand(), c.downloadCommand(), c.treeCommand(), c.catCommand(), c.mvCommand(), c.libraryCommand(), c.thumbnailsCommand(), c.folderCommand(), c.serviceCommand(), c.syncCommand(), c.remoteCommand(),
		c.verifyCommand(), c.forgetCommand(), c.gcCommand(), c.migrateCommand())
	group("Other programs", c.webCommand(), c.desktopCommand(), c.browserCommand(), c.sshCommand(), c.mountCommand(), c.serveCommand(), c.runCommand(), c.injectCommand(), c.gitCredentialCommand())
	root.AddCommand(c.completionCommand(), c.updateCommand(), c.destructCommand(), c.versionCommand())
	if c.shell != nil {
		group("Shell", c.shellCommands()...)
	}
	return root
}

// subcommandsOnly refuses a word that is not a command, and suggests what was meant.
func subcommandsOnly(parent *cobra.Command, args []string) error {
	if len(args) == 0 {
		return nil
	}
	if near := nearestCommands(parent, args[0]); len(near) > 0 {
		return fmt.Errorf("unknown command %q. Did you mean %s?", args[0], strings.Join(near, " or "))
	}
	return fmt.Errorf("unknown command %q", args[0])
}

// spec describes a command. Its number of arguments follows from use: NAME is
// required unless a terminal can be asked, [NAME] is optional, NAME... repeats.
type spec struct {
	use, aliases, short, long string
	examples                  []string
	titles                    *catalog.Filter // completes the first argument from the vault
	paths                     bool            // completes arguments from the disk
	pull                      pullRule
	files                     filesRule
}

func (c *cli) command(s spec, run func(args []string) error) *cobra.Command {
	command := &cobra.Command{Use: s.use, Aliases: strings.Fields(s.aliases), Short: s.short, Args: subcommandsOnly}
	if s.long != "" {
		command.Long = s.short + ".\n\n" + s.long
	}
	command.Example = "  blankdrive " + strings.Join(s.examples, "\n  blankdrive ")
	if run == nil {
		command.RunE = func(*cobra.Command, []string) error { return errors.New("a subcommand is missing") }
		return command
	}
	names := strings.Fields(s.use)[1:]
	if len(names) > 0 {
		command.Args = func(_ *cobra.Command, args []string) error {
			if len(args) > len(names) && !strings.Contains(s.use, "...") {
				return fmt.Errorf("unexpected argument %q; put quotes around a title with spaces", args[len(names)])
			}
			return nil
		}
	}
	command.RunE = func(_ *cobra.Command, args []string) error {
		c.started, c.pull, c.files = true, s.pull, s.files
		for _, name := range names[min(len(args), len(names)):] {
			if strings.HasPrefix(name, "[") {
				break
			}
			name = strings.TrimSuffix(name, "...")
			answer, err := c.askRequired(name[:1]+strings.ToLower(name[1:]), fmt.Sprintf("%s is missing; the use is `%s`", name, command.UseLine()))
			if err != nil {
				return err
			}
			if s.paths {
				answer = typedPath(answer)
			}
			args = append(args, answer)
		}
		return run(args)
	}
	if s.titles != nil {
		command.ValidArgsFunction = c.completeTitles(*s.titles)
	} else if !s.paths {
		command.ValidArgsFunction = cobra.NoFileCompletions
	}
	return command
}

// home returns the vault's folder as the flags and the environment give it.
func (c *cli) home() *app.Home {
	if c.vault != nil {
		return c.vault
	}
	dir := firstOf(c.globals.home, "BLANKDRIVE_HOME")
	if dir == "" {
		user, _ := os.UserHomeDir()
		dir = filepath.Join(user, ".blankdrive")
	}
	if abs, err := filepath.Abs(dir); err == nil {
		dir = abs
	}
	c.vault = &app.Home{Home: device.Home{
		Dir: dir, Offline: c.offline, Workers: c.workers, Notify: func(text string) { c.warn("%s", text) }, Password: c.knownPassword,
		GoogleURL: os.Getenv("BLANKDRIVE_GOOGLE_URL"), HIBPURL: os.Getenv("BLANKDRIVE_HIBP_URL"), TMDBURL: os.Getenv("BLANKDRIVE_TMDB_URL"),
	}}
	return c.vault
}

func firstOf(flag, variable string) string {
	if flag != "" {
		return flag
	}
	return os.Getenv(variable)
}
