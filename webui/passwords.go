package webui

import (
	"github.com/blankdrive/blankdrive/internal/app/health"
	"github.com/blankdrive/blankdrive/internal/entry"
	"github.com/blankdrive/blankdrive/internal/passwords/audit"
	"github.com/blankdrive/blankdrive/internal/passwords/passgen"
	"github.com/blankdrive/blankdrive/internal/passwords/strength"
)

type generateRequest struct {
	Length     int    `json:"length"`
	Preset     string `json:"preset"`
	Passphrase bool   `json:"passphrase"`
	Words      int    `json:"words"`
	NoSymbols  bool   `json:"no_symbols"`
}

func generate(_ *call, in generateRequest) (passgen.Result, error) {
	return passgen.Generate(passgen.Options(in))
}

type strengthRequest struct {
	Password string    `json:"password"`
	Related  [2]string `json:"related"` // a title and a username
}

func rateStrength(_ *call, in strengthRequest) (strength.Result, error) {
	if max(len(in.Password), len(in.Related[0]), len(in.Related[1])) > 4*entry.MaxPassword {
		return strength.Result{}, errTooLarge("the password is longer than the limit of 4,096 characters")
	}
	return strength.Estimate(in.Password, in.Related[:]...), nil
}

func getHealth(c *call) ([]audit.Finding, error) { return c.vault.Health.Audit() }

// getEntryHealth answers null for an entry that has no password to judge.
func getEntryHealth(c *call) (*audit.Finding, error) {
	id, err := c.id()
	if err != nil {
		return nil, err
	}
	it, err := c.vault.Entries.Item(id)
	if err != nil {
		return nil, err
	}
	shared, err := c.vault.Entries.SharingPassword(&it)
	return c.vault.Health.Of(&it, shared), err
}

type breachAnswer struct {
	Results []health.Breach `json:"results"`
	Problem *refusal        `json:"problem"` // why some were not checked
}

func breaches(c *call) (breachAnswer, error) {
	results, err := c.vault.Health.Breaches(c.ctx)
	if len(results) == 0 && err != nil {
		return breachAnswer{}, err
	}
	return breachAnswer{Results: results, Problem: describe(err)}, nil
}
