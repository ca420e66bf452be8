package cmd

import (
	"cmp"
	"context"
	"errors"
	"io"
	"log"
	"os/signal"
	"runtime"
	"strings"
	"syscall"

	"github.com/spf13/cobra"

	"github.com/blankdrive/blankdrive/internal/app"
	"github.com/blankdrive/blankdrive/internal/serve/sshagent"
	"github.com/blankdrive/blankdrive/internal/serve/unlock"
	"github.com/blankdrive/blankdrive/internal/system/agent"
	"github.com/blankdrive/blankdrive/internal/system/ask"
	"github.com/blankdrive/blankdrive/internal/system/detach"
	"github.com/blankdrive/blankdrive/internal/system/tty"
)

type sshAgentReport struct {
	Socket  string `json:"socket"`
	Enabled bool   `json:"enabled"`
	Running bool   `json:"running"`
}

func (c *cli) sshAgentCommands() []*cobra.Command {
	var socket string
	serve := c.command(spec{
		use: "agent", short: "Serve the keys in the foreground",
		long:     "The socket stays while the vault is locked, and nothing is signed then.",
		examples: []string{"ssh agent", "ssh agent --socket /run/user/1000/vault.sock"},
	}, func([]string) error { return c.serveSSH(socket) })
	serve.Flags().StringVar(&socket, "socket", "", "listen at `PATH` (default: in the home folder)")
	return []*cobra.Command{serve, c.command(spec{
		use: "enable", pull: pullNever, short: "Serve the keys in the background, from every unlock on", examples: []string{"ssh enable"},
	}, c.inVault(func(*app.Session, []string) error {
		r, err := c.switchSSHAgent(true)
		if err != nil {
			return err
		}
		return done(c, r, "The SSH agent is on. For ssh and git to find it, put this in your shell's start-up file:\n  %s", exportLine(r.Socket))
	})), c.command(spec{
		use: "disable", short: "Stop serving the keys in the background", examples: []string{"ssh disable"},
	}, func([]string) error {
		r, err := c.switchSSHAgent(false)
		if err != nil {
			return err
		}
		return done(c, r, "The SSH agent is off.")
	}), c.command(spec{
		use: "socket", short: "Print the agent's socket, for SSH_AUTH_SOCK", examples: []string{"ssh socket"},
		long: "If the agent is enabled and is not running, as after a restart, this starts it.",
	}, func([]string) error {
		r, err := c.sshAgentState()
		if err != nil {
			return err
		}
		return done(c, r, "%s", r.Socket)
	})}
}

func (c *cli) switchSSHAgent(on bool) (sshAgentReport, error) {
	if err := c.home().EnableSSHAgent(on); err != nil {
		return sshAgentReport{}, err
	}
	return c.sshAgentState()
}

func (c *cli) sshAgentState() (r sshAgentReport, err error) {
	if r.Socket, err = c.home().SSHSocket(); err != nil {
		return r, err
	}
	if r.Enabled = c.home().Preferences().SSHAgent; r.Enabled {
		err = agent.StartSSH(c.home().Dir)
	}
	r.Running = agent.Answers(r.Socket)
	return r, err
}

func exportLine(socket string) string {
	if runtime.GOOS == "windows" {
		return "$env:SSH_AUTH_SOCK = '" + socket + "'"
	}
	return "export SSH_AUTH_SOCK='" + strings.ReplaceAll(socket, "'", `'\''`) + "'"
}

func newSSHServer(home *app.Home) *sshagent.Server {
	return &sshagent.Server{Home: home, Confirm: ask.Confirm, Unlock: func(ctx context.Context) (*app.Session, error) {
		return unlock.Ask(ctx, home, "ssh")
	}}
}

func (c *cli) serveSSH(socket string) error {
	usual, err := c.home().SSHSocket()
	if err != nil {
		return err
	}
	socket = cmp.Or(socket, usual)
	server := newSSHServer(c.home())
	if c.masterFile() != "" || c.terminal() != nil {
		s, err := c.open()
		if err != nil {
			return err
		}
		if c.master != nil && c.masterFile() != "" {
			server.Held = s
		}
		c.session, c.master = nil, nil // so that the key goes when the vault locks
	}
	server.Confirm = c.confirmSignature
	listener, err := agent.Listen(socket)
	if err != nil {
		return err
	}
	defer log.SetOutput(log.Writer())
	log.SetOutput(requestLog{c})
	if err := done(c, sshAgentReport{Socket: socket, Enabled: c.home().Preferences().SSHAgent, Running: true}, "%s", exportLine(socket)); err != nil {
		return errors.Join(err, listener.Close())
	}
	return server.Serve(c.ctx, listener)
}

// confirmSignature asks on this terminal where there is no desktop.
func (c *cli) confirmSignature(ctx context.Context, q ask.Question) (bool, error) {
	yes, err := ask.Confirm(ctx, q)
	if !errors.Is(err, ask.ErrNoDialog) || c.terminal() == nil {
		return yes, err
	}
	for _, d := range q.Details {
		c.hint("%s: %s", d.Label, tty.Escape(d.Value))
	}
	return c.terminal().Confirm(ctx, q.Text, false)
}

// requestLog shows why a request failed. The agent library tells only the standard logger.
type requestLog struct{ *cli }

func (l requestLog) Write(line []byte) (int, error) {
	_, reason, _ := strings.Cut(strings.TrimSpace(string(line)), ": ")
	l.warn("A request was refused: %s", reason)
	return len(line), nil
}

// serveSSHInBackground is the whole of the process that an unlock starts once the SSH agent is enabled.
func serveSSHInBackground() error {
	dir, err := agent.ReadSSHHome()
	if err != nil {
		return err
	}
	home := (&cli{process: &process{}, globals: globals{home: dir}}).home()
	home.Notify, home.Password = nil, nil
	log.SetOutput(io.Discard)
	socket, err := home.SSHSocket()
	if err != nil {
		detach.Report(err)
		return err
	}
	listener, err := agent.Listen(socket)
	if errors.Is(err, agent.ErrInUse) { // another unlock was quicker
		detach.Report(nil)
		return nil
	}
	if detach.Report(err); err != nil {
		return err
	}
	ctx, stop := signal.NotifyContext(context.Background(), syscall.SIGINT, syscall.SIGTERM, syscall.SIGHUP)
	defer stop()
	server := newSSHServer(home)
	server.Wanted = func() bool { return home.Exists() && home.Preferences().SSHAgent && agent.Answers(socket) }
	return server.Serve(ctx, listener)
}
