package cmd

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path"
	"strings"

	"github.com/spf13/cobra"

	"github.com/blankdrive/blankdrive/internal/app"
	"github.com/blankdrive/blankdrive/internal/app/catalog"
	"github.com/blankdrive/blankdrive/internal/app/share"
	"github.com/blankdrive/blankdrive/internal/entry"
	"github.com/blankdrive/blankdrive/internal/fault"
	"github.com/blankdrive/blankdrive/internal/formats/agefile"
	"github.com/blankdrive/blankdrive/internal/system/tty"
	"github.com/blankdrive/blankdrive/vault"
)

type shareOptions struct {
	to                   []string
	passwordFile, output string
	armor, force         bool
}

func (c *cli) shareCommand() *cobra.Command {
	var o shareOptions
	command := c.command(spec{
		use: "share SEARCH", pull: pullFresh, files: awaitFiles, titles: &catalog.Filter{}, short: "Seal a file, a folder or an entry for someone else",
		long: "They open it with the program age, and need no BlankDrive. A folder becomes a tar archive. An entry becomes\n" +
			"JSON that `import` reads, with its attachments and without its earlier passwords.",
		examples: []string{"share report.pdf --to age1... -o report.pdf.age", "share photos --to ~/friend.pub -o photos.tar.age", "share Netflix --new-password-file phrase.txt -o login.age"},
	}, c.inVault(func(s *app.Session, args []string) error { return c.share(s, args[0], &o) }))
	f := command.Flags()
	f.StringArrayVar(&o.to, "to", nil, "seal to `RECIPIENT`: an age or SSH public key, or a file of them; may be repeated")
	f.StringVar(&o.passwordFile, "new-password-file", "", "seal to the passphrase in `FILE`")
	f.StringVarP(&o.output, "output", "o", "", "write to `FILE`; - is standard output")
	f.BoolVarP(&o.armor, "armor", "a", false, "write text, which can be pasted into a message")
	f.BoolVarP(&o.force, "force", "f", false, "overwrite the file")
	command.MarkFlagsMutuallyExclusive("to", "new-password-file")
	return command
}

func (c *cli) share(s *app.Session, search string, o *shareOptions) error {
	req := share.Request{Armor: o.armor, Plugins: c.pluginUI()}
	row, folder, err := c.findPath(s, search, true, catalog.Filter{})
	if req.Selection.IDs = []vault.ID{row.ID}; err == nil && folder != "" {
		req.Selection.IDs, req.Selection.Folders, req.Base, err = nil, []string{folder}, path.Dir(folder), c.needWholeFolder()
	}
	if err == nil && folder == "" && row.Type != entry.File && !strings.EqualFold(search, row.Title) {
		c.nameChoice(search, row.ID, row.Title) // before it is sent; a file has been named already
	}
	if err == nil && folder == "" && s.SSH.Holds(row.ID) {
		c.warn("The share has the private key. `blankdrive ssh public %s` prints the half that a server needs.", row.ID.Short())
	}
	if err == nil {
		err = c.address(&req, o)
	}
	if err != nil {
		return err
	}
	sh, err := s.Share.Prepare(req)
	if err == nil {
		err = c.chooseShareOutput(sh, o)
	}
	if err == nil {
		limitGarbage()
		err = c.fillOutput(o.output, func(w io.Writer) error { return sh.Seal(c.ctx, w, c.progress("Sealing")) })
	}
	if err != nil || isStdout(o.output) {
		return err
	}
	open := "age -d " + mark(sh.Recipients > 0, "-i THEIR_KEY ")
	what, how := row.Title, open+"-o NAME FILE"
	switch sh.Kind {
	case share.Archive:
		what, how = fmt.Sprintf("%s (%s)", folder, countFiles(sh.Files)), open+"FILE | tar x"
	case share.Entry:
		how = open + "FILE"
	}
	defer c.hint("They open it with `%s`.%s", how, mark(sh.Recipients == 0, " Send the passphrase another way than the file."))
	return done(c, struct {
		*share.Share
		Output string `json:"output"`
	}{sh, o.output}, "Sealed %s in %s.", what, o.output)
}

func (c *cli) address(req *share.Request, o *shareOptions) (err error) {
	if len(o.to) == 0 && o.passwordFile == "" {
		if c.terminal() == nil {
			return fault.Usage.Errorf("say who may open it: pass --to with their public key, or --new-password-file")
		}
		key, err := c.terminal().Ask(c.ctx, "Their public key or its file (Enter for a passphrase): ")
		if err != nil {
			return err
		} else if agefile.IsKey(key) {
			o.to = []string{key}
		} else if key = typedPath(key); key != "" {
			o.to = []string{key}
		}
	}
	if len(o.to) == 0 {
		req.Passphrase, err = c.newPassword(o.passwordFile, "Passphrase for the share", "--new-password-file")
		return err
	}
	for _, given := range o.to {
		if !agefile.IsKey(given) {
			data, err := c.readFile(given, 1<<20, "1 MiB for public keys")
			if errors.Is(err, fs.ErrNotExist) {
				return fault.Usage.Errorf("%q is neither a public key nor a file; a key begins with age1, ssh-ed25519 or ssh-rsa, and an SSH key needs quotes", given)
			} else if err != nil {
				return err
			}
			given = string(data)
		}
		req.Recipients = append(req.Recipients, given)
	}
	return nil
}

func (c *cli) chooseShareOutput(sh *share.Share, o *shareOptions) (err error) {
	if o.output == "" {
		if c.terminal() == nil {
			return fault.Usage.Errorf("the file to write is missing; pass -o FILE")
		}
		if o.output, err = c.terminal().Ask(c.ctx, "File to write ["+tty.Escape(sh.Name)+".age]: "); err != nil {
			return err
		} else if o.output = typedPath(o.output); o.output == "" {
			o.output = sh.Name + ".age"
		}
	}
	switch info, _ := os.Stat(o.output); { // the write says what is wrong with the path
	case isStdout(o.output) && !o.armor && tty.IsTerminal(os.Stdout):
		return fault.Usage.Errorf("an age file is not text; pass --armor to show it, or -o FILE")
	case isStdout(o.output) || info == nil:
	case info.IsDir():
		return fault.Usage.Errorf("%s is a folder; -o names the file to write", o.output)
	case info.Mode().IsRegular() && !o.force:
		return c.confirmOverwrite(o.output)
	}
	return nil
}

// pluginUI lets an age plugin ask for a PIN or a touch.
func (c *cli) pluginUI() agefile.UI {
	ui := agefile.UI{
		DisplayMessage: func(name, message string) error {
			c.hint("%s: %s", name, message)
			return nil
		},
		WaitTimer: func(name string) { c.hint("Waiting for %s; it may need a touch.", name) },
	}
	if t := c.terminal(); t != nil {
		ui.RequestValue = func(_, prompt string, secret bool) (string, error) {
			if c.endProgress(); secret {
				return t.AskSecret(c.ctx, tty.Escape(prompt)+" ")
			}
			return t.Ask(c.ctx, tty.Escape(prompt)+" ")
		}
		ui.Confirm = func(_, prompt, yes, no string) (bool, error) {
			if c.endProgress(); no == "" {
				_, err := t.Ask(c.ctx, tty.Escape(prompt+" [Enter: "+yes+"] "))
				return true, err
			}
			i, err := t.Pick(c.ctx, tty.Escape(prompt), []string{tty.Escape(yes), tty.Escape(no)})
			return i == 0, err
		}
	}
	return ui
}
