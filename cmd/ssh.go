package cmd

import (
	"cmp"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/blankdrive/blankdrive/internal/app"
	"github.com/blankdrive/blankdrive/internal/app/config"
	"github.com/blankdrive/blankdrive/internal/app/entries"
	"github.com/blankdrive/blankdrive/internal/app/sshkeys"
	"github.com/blankdrive/blankdrive/internal/fault"
	"github.com/blankdrive/blankdrive/internal/formats/sshkey"
	"github.com/blankdrive/blankdrive/internal/system/ask"
)

func (c *cli) sshCommand() *cobra.Command {
	command := c.command(spec{
		use: "ssh", short: "Keep SSH keys, and serve them to ssh and git",
		examples: []string{"ssh generate GitHub", "ssh add ~/.ssh/id_ed25519", "ssh enable"},
	}, nil)
	command.AddCommand(c.sshGenerateCommand(), c.sshAddCommand(), c.command(spec{
		use: "list", aliases: "ls", short: "List the entries that hold an SSH key", examples: []string{"ssh list"},
	}, c.inVault(c.listSSHKeys)), c.command(spec{
		use: "public SEARCH", short: "Print a key's public half, for a server or a code host", examples: []string{"ssh public github"},
	}, c.inVault(func(s *app.Session, args []string) error {
		k, err := c.findSSHKey(s, args[0])
		if err == nil && k.Public == "" {
			err = fault.Locked.Errorf("the key needs its passphrase first; run `blankdrive ssh offer %s`", k.ID.Short())
		}
		if err != nil {
			return err
		}
		return done(c, k, "%s", k.Public)
	})), c.sshOfferCommand(), c.command(spec{
		use: "withhold SEARCH", pull: pullFirst, short: "Stop offering a key; it stays in the vault", examples: []string{"ssh withhold old-server"},
	}, c.inVault(func(s *app.Session, args []string) error { return c.setSSHUse(s, args[0], sshkeys.Use{}, "") })))
	command.AddCommand(c.sshAgentCommands()...)
	return command
}

// useFlags say how the agent offers a key.
type useFlags struct {
	confirm  bool
	remember uint16
}

func (u *useFlags) register(f *pflag.FlagSet) {
	f.BoolVar(&u.confirm, "confirm", false, "ask before each use")
	f.Uint16Var(&u.remember, "remember", 0, "ask, and let a yes hold for `MINUTES`, or until the vault locks")
}

func (u *useFlags) use() sshkeys.Use {
	return sshkeys.Use{Offered: true, Confirm: u.confirm || u.remember > 0, RememberMinutes: int(u.remember)}
}

func (c *cli) sshGenerateCommand() *cobra.Command {
	var kind string
	var flags useFlags
	command := c.command(spec{
		use: "generate TITLE", pull: pullFirst, short: "Make a key in the vault, and print its public half",
		examples: []string{"ssh generate GitHub", "ssh generate Production --type rsa --confirm"},
	}, c.inVault(func(s *app.Session, args []string) error {
		k, err := s.SSH.Generate(c.ctx, args[0], strings.ToLower(kind), flags.use())
		if err != nil {
			return err
		}
		defer s.Remote.Flush(c.ctx)
		defer c.adviseOnOffer(s, k.Use)
		if k.Title != args[0] {
			c.hint("Another entry has that title, so the key is %q.", k.Title)
		}
		return done(c, k, "%s", k.Public)
	}))
	command.Flags().StringVar(&kind, "type", sshkey.Types()[0], "the `TYPE`: "+strings.Join(sshkey.Types(), ", "))
	flags.register(command.Flags())
	completeFlag(command, "type", sshkey.Types()...)
	return command
}

func (c *cli) sshAddCommand() *cobra.Command {
	var title, passphraseFile string
	var flags useFlags
	command := c.command(spec{
		use: "add FILE", pull: pullFirst, paths: true, short: "Store a private key that you have",
		long:     "The vault keeps it without its passphrase. The file stays as it is; - is standard input.",
		examples: []string{"ssh add ~/.ssh/id_ed25519", "ssh add deploy.pem --title Deploy --confirm"},
	}, c.afterInput(c.inVault(func(s *app.Session, args []string) error {
		text, err := c.readFile(args[0], 1<<20, "1 MiB for a key")
		if err != nil {
			return err
		}
		key, err := sshkey.Parse(string(text), "")
		if _, locked := errors.AsType[*sshkey.LockedError](err); locked {
			err = c.retryPassphrase(passphraseFile, func(ask func() (string, error)) error {
				passphrase, err := ask()
				if err == nil {
					key, err = sshkey.Parse(string(text), passphrase)
				}
				return err
			})
		}
		if err != nil {
			return fmt.Errorf("%s: %w", args[0], err)
		}
		return c.addSSHKey(s, cmp.Or(title, titleOfKeyFile(args[0])), key, flags.use(), args[0])
	})))
	command.Flags().StringVar(&title, "title", "", "the entry's `TITLE` (default: the key's comment, or the file's name)")
	command.Flags().StringVar(&passphraseFile, "source-password-file", "", "read the key's passphrase from `FILE`")
	flags.register(command.Flags())
	return command
}

func titleOfKeyFile(path string) string {
	if path == "-" {
		return "SSH key"
	}
	public, _ := os.ReadFile(path + ".pub")
	if words := strings.Fields(string(public)); len(words) > 2 && len(words) < 12 {
		return strings.Join(words[2:], " ")
	}
	return filepath.Base(path)
}

// retryPassphrase gives a person three tries.
func (c *cli) retryPassphrase(file string, try func(ask func() (string, error)) error) error {
	ask := func() (string, error) {
		passphrase, err := c.secret(file, "Passphrase of the key", "the key has a passphrase; pass --source-password-file")
		if err == nil && passphrase == "" {
			err = sshkey.ErrPassphrase
		}
		return passphrase, err
	}
	for tries := 1; ; tries++ {
		if err := try(ask); !errors.Is(err, sshkey.ErrPassphrase) || file != "" || tries == 3 {
			return err
		}
		c.hint("Wrong passphrase. Try again.")
	}
}

func (c *cli) addSSHKey(s *app.Session, title string, key sshkey.Key, use sshkeys.Use, from string) error {
	k, err := s.SSH.Add(c.ctx, title, key, use)
	if err != nil {
		return err
	}
	defer s.Remote.Flush(c.ctx)
	defer c.adviseOnOffer(s, k.Use)
	advice := " Delete the file once ssh works without it."
	if server, ok := sftpRemote(s); ok {
		advice = fmt.Sprintf(" Keep the file if it is your key to %s, since a new computer must get there before it has the vault.", server)
	}
	return done(c, k, "Stored %s (%s).%s", k.Title, k.Fingerprint, mark(from != "-", advice))
}

// sftpRemote returns a remote or a copy that is reached with an SSH key.
func sftpRemote(s *app.Session) (config.Location, bool) {
	settings, _ := s.Device.Settings() // it is only advice
	for _, l := range settings.Locations() {
		if l.Kind == config.SFTP {
			return l, true
		}
	}
	return config.Location{}, false
}

func (c *cli) sshOfferCommand() *cobra.Command {
	var passphraseFile string
	var flags useFlags
	command := c.command(spec{
		use: "offer SEARCH", pull: pullFirst, short: "Let the agent offer a key, with or without a confirmation",
		long:     "A key that came with an import is not offered until you say so.",
		examples: []string{"ssh offer github", "ssh offer production --confirm", "ssh offer production --remember 15"},
	}, c.inVault(func(s *app.Session, args []string) error { return c.setSSHUse(s, args[0], flags.use(), passphraseFile) }))
	command.Flags().StringVar(&passphraseFile, "source-password-file", "", "read the key's passphrase from `FILE`, if it has one")
	flags.register(command.Flags())
	return command
}

func (c *cli) setSSHUse(s *app.Session, search string, use sshkeys.Use, passphraseFile string) error {
	found, err := c.findSSHKey(s, search)
	if err != nil {
		return err
	}
	var k sshkeys.Key
	err = c.retryPassphrase(passphraseFile, func(ask func() (string, error)) (err error) {
		k, err = s.SSH.SetUse(c.ctx, found, use, ask)
		return err
	})
	if err != nil {
		return err
	}
	defer s.Remote.Flush(c.ctx)
	if use.Offered {
		defer c.adviseOnOffer(s, k.Use)
	}
	return done(c, k, "%s: %s.", k.Title, describeUse(k.Use))
}

func (c *cli) adviseOnOffer(s *app.Session, use sshkeys.Use) {
	if use.Confirm && c.terminal() != nil && !ask.Available() {
		c.warn("No dialog can be shown here, so the agent in the background refuses this key; `blankdrive ssh agent` asks on its terminal.")
	}
	const tries = 6                    // OpenSSH's MaxAuthTries
	offered, _ := s.SSH.OfferedNotes() // it is only advice
	if offered > tries {
		c.warn("%d keys are offered, and most servers give up after %d; `blankdrive ssh withhold` takes one out.", offered, tries)
	}
	if c.terminal() != nil && !c.home().Preferences().SSHAgent {
		c.hint("`blankdrive ssh enable` serves your keys to ssh and git.")
	}
}

func describeUse(u sshkeys.Use) string {
	switch {
	case !u.Offered:
		return "not offered"
	case u.RememberMinutes > 0:
		return fmt.Sprintf("offered, asks every %d min", u.RememberMinutes)
	}
	return "offered" + mark(u.Confirm, ", asks each time")
}

func (c *cli) findSSHKey(s *app.Session, search string) (sshkeys.Key, error) {
	k, err := s.SSH.Find(c.ctx, search)
	several, ambiguous := errors.AsType[*entries.AmbiguousError](err)
	if ambiguous && c.terminal() != nil {
		row, err := c.pickEntry(fmt.Sprintf("%d keys match %q:", len(several.Matches), search), several.Matches)
		if err != nil {
			return k, err
		}
		return s.SSH.Find(c.ctx, row.ID.String())
	}
	if !ambiguous && errors.Is(err, fault.NoMatch) && c.pullAfterMiss(s) {
		return c.findSSHKey(s, search)
	}
	return k, err
}

func (c *cli) listSSHKeys(s *app.Session, _ []string) error {
	keys, err := readOrPull(c, s, func() ([]sshkeys.Key, error) { return s.SSH.List(c.ctx) })
	if err != nil {
		return err
	}
	return report(c, keys, func() error {
		var rows [][]string
		for _, k := range keys {
			rows = append(rows, []string{k.ID.Short(), k.Title, k.Type, describeUse(k.Use), cmp.Or(k.Fingerprint, "needs its passphrase")})
		}
		return c.table("No SSH key. `blankdrive ssh generate TITLE` makes one.", "ID|TITLE|TYPE|AGENT|FINGERPRINT", rows)
	})
}
