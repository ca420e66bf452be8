package cmd

import (
	"errors"
	"fmt"
	"strconv"
	"strings"

	"github.com/blankdrive/blankdrive/sync"

	"github.com/spf13/cobra"

	"github.com/blankdrive/blankdrive/internal/app/message"
	"github.com/blankdrive/blankdrive/internal/fault"
	"github.com/blankdrive/blankdrive/internal/system/tty"
)

func (c *cli) verifyCommand() *cobra.Command {
	var deep, repair bool
	var share shareFlag
	command := c.command(spec{
		use: "verify", pull: pullNever, short: "Check that everything stored is there and intact",
		long: "It exits with 5 on any damage, and names the entries affected. It checks every copy that is there,\nand --repair heals each remote from the others.", examples: []string{"verify", "verify --deep --repair", "verify --deep --share 1/30"},
	}, func([]string) error {
		s, err := c.open()
		reset := false
		if errors.Is(err, fault.Damaged) && repair && c.master != nil {
			if reset, _ = c.home().ResetSettings(*c.master); reset {
				c.warn("This device's settings were unreadable and have been reset. Connect the remote again with `blankdrive auth` or `settings --remote`.\n" +
					"Copies, synced folders, browsers, hardware keys and the authenticator code must be set up again too.")
				s, err = c.open()
			}
		}
		if err != nil {
			return err
		}
		r, err := s.Maintenance.VerifyWith(c.ctx, sync.VerifyOptions{Deep: deep || share > 0, Share: float64(share), Progress: c.progress("Checking")}, repair)
		if err != nil && len(r.Problems) == 0 {
			return err
		}
		if reset && err != nil {
			err = fault.Damaged.Errorf("if the vault had a remote, what is missing here is there, and nothing need be uploaded again; connect it, and then run `blankdrive verify`")
		}
		reading := mark(share > 0 && share < 1, ", reading "+share.String()+" of the data")
		return errors.Join(err, report(c, r, func() error {
			for _, d := range r.Problems {
				if err := say("%s", describeDamage(d)); err != nil {
					return err
				}
			}
			for _, other := range r.Copies {
				line := fmt.Sprintf("Checked %s (%s) on %s%s.", message.Count(other.Checked.Objects, "object", "objects"), tty.Bytes(other.Checked.Bytes), other.Name, reading)
				if other.Away != "" {
					line = fmt.Sprintf("The copy %s was not checked: %s.", other.Name, tty.Escape(other.Away))
				}
				if err := say("%s", line); err != nil {
					return err
				}
			}
			return say("Checked %s (%s)%s%s.%s", message.Count(r.Checked.Objects, "object", "objects"), tty.Bytes(r.Checked.Bytes),
				mark(len(r.Copies) > 0, " on main")+mark(c.offline, ", on this machine only")+reading, mark(r.Mended > 0, ", and mended "+message.Count(r.Mended, "problem", "problems")),
				mark(len(r.Problems) == 0, " All is sound."))
		}))
	})
	command.Flags().BoolVar(&deep, "deep", false, "read and authenticate every object")
	command.Flags().BoolVar(&repair, "repair", false, "repair what can be repaired")
	command.Flags().Var(&share, "share", "with --deep, read only this `PART` of the data, such as 1/30 or 5%; each run takes the next")
	c.workersFlag(command)
	return command
}

// shareFlag is a part of the whole, above 0 once it is set.
type shareFlag float64

func (s *shareFlag) Type() string { return "PART" }

func (s *shareFlag) String() string {
	if *s == 0 {
		return ""
	}
	return strconv.FormatFloat(float64(*s)*100, 'g', 3, 64) + "%"
}

func (s *shareFlag) Set(text string) error {
	above, below, isFraction := strings.Cut(text, "/")
	if percent, ok := strings.CutSuffix(text, "%"); ok && !isFraction {
		above, below = percent, "100"
	}
	a, aErr := strconv.ParseFloat(above, 64)
	b, bErr := strconv.ParseFloat(below, 64)
	if aErr != nil || bErr != nil || !(a/b > 0 && a/b <= 1) {
		return errors.New("give a part of the whole, such as 1/30 or 5%")
	}
	if isFraction && a != 1 { // restic takes 2/5 for the second of five parts
		return errors.New("give 1/N or a percentage; each run takes the next part by itself")
	}
	*s = shareFlag(a / b)
	return nil
}
