package cmd

import (
	"cmp"
	"errors"
	"fmt"
	"strconv"
	"time"

	"github.com/blankdrive/blankdrive/crypto"

	"github.com/spf13/cobra"

	"github.com/blankdrive/blankdrive/internal/app"
	"github.com/blankdrive/blankdrive/internal/app/device"
	"github.com/blankdrive/blankdrive/internal/app/folders"
	"github.com/blankdrive/blankdrive/internal/app/message"
	"github.com/blankdrive/blankdrive/internal/app/remotes"
	"github.com/blankdrive/blankdrive/internal/system/tty"
)

type statusReport struct {
	Home        string `json:"home"`
	Initialized bool   `json:"initialized"`
	// Unlocked says that commands need no password, as after `unlock`.
	Unlocked bool `json:"unlocked"`
	*app.Status
}

func (c *cli) statusCommand() *cobra.Command {
	return c.command(spec{
		use: "status", pull: pullNever, short: "Show what the vault holds and what is not synced yet",
		long: "It asks for nothing and does not touch the network.", examples: []string{"status", "status --json"},
	}, func([]string) error {
		r := statusReport{Home: c.home().Dir}
		s, err := c.home().Resume()
		if r.Unlocked = err == nil; errors.Is(err, device.ErrLocked) && c.masterFile() != "" {
			s, err = c.open()
		}
		r.Initialized = !errors.Is(err, device.ErrNoVault)
		switch {
		case !r.Initialized:
			return done(c, r, "There is no vault in %s. `blankdrive init` creates one.", r.Home)
		case errors.Is(err, device.ErrLocked):
			return done(c, r, "The vault in %s is locked. `blankdrive unlock` opens it.", r.Home)
		case err != nil:
			return err
		}
		s.Remote.ShowNotices()
		status, err := s.Status()
		if err != nil {
			return err
		}
		r.Status = &status
		return report(c, r, func() error { return c.printStatus(r) })
	})
}

func (c *cli) printStatus(r statusReport) error {
	var f facts
	f.add("Vault", r.Home+" ("+cmp.Or(mark(r.Unlocked, "unlocked"), "locked; opened with the password file")+")")
	f.add("Holds", fmt.Sprintf("%s, %s, %s%s", message.Count(r.Passwords, "password", "passwords"), message.Count(r.Notes, "note", "notes"),
		countFiles(r.Files), mark(r.Files > 0, " ("+tty.Bytes(r.FileBytes)+")")))
	f.add("Stored", mark(r.StoredBytes > 0, tty.Bytes(r.StoredBytes)+" of file data"+
		mark(r.UnneededBytes > 0, ", of which `blankdrive gc` could free about "+tty.Bytes(r.UnneededBytes))))
	f.add("Format", mark(r.Format < crypto.LatestFormat, strconv.Itoa(r.Format)+"; `blankdrive migrate` brings compression and `forget`"))
	f.add("Trash", mark(r.Trash > 0, countEntries(r.Trash)))
	f.add("Conflicts", mark(r.Conflicts > 0, countEntries(r.Conflicts)+"; `blankdrive sync --conflicts` settles them"))
	f.add("Damaged", mark(r.Damaged > 0, "the data of "+countFiles(r.Damaged)+"; `blankdrive verify` names them"))
	f.add("Lost", mark(r.Lost > 0, "unsent changes to "+countEntries(r.Lost)+"; `blankdrive verify` names them"))
	f.add("2FA", mark(r.TwoFactor, "on"))
	f.add("Mount", describeUnsent(r.Mount))
	addSyncState(&f, r.State)
	for _, folder := range r.Folders {
		f.add("Folder", tty.Escape(folder.Dir)+": "+describeFolder(folder, mark(!folder.Watched && folder.State == folders.Synced, " "+elapsed(folder.LastPass)+" ago, and not watched")))
	}
	return c.printFacts(f)
}

func addSyncState(f *facts, state remotes.State) {
	addRemote(f, state)
	if state.Remote == nil {
		return
	}
	pending := "nothing"
	if state.Pending > 0 {
		pending = message.Count(state.Pending, "change", "changes") + mark(state.LocalBytes > 0, " and "+tty.Bytes(state.LocalBytes)+" of file data")
	}
	f.add("Pending", pending)
	f.add("Incomplete", mark(state.Incomplete, "only part of the list of files is here; `blankdrive sync` fetches the rest"))
	f.add("Last sync", cmp.Or(when(state.LastSync), mark(state.LastPull.IsZero(), "never"))) // a rebuilt store knows only its pull
	if !state.LastPull.IsZero() {
		f.add("Last pull", elapsed(state.LastPull)+" ago")
	}
	if t := state.Trouble; t != nil {
		f.add("Trouble", tty.Escape(t.Message)+" ("+elapsed(time.UnixMilli(t.Time))+" ago)")
	}
	addCopies(f, state)
}
