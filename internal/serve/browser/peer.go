package browser

import (
	"errors"
	"sync"

	"github.com/blankdrive/blankdrive/internal/app/browsers"
	"github.com/blankdrive/blankdrive/internal/formats/site"
	"github.com/blankdrive/blankdrive/vault"
)

// peer is what the extension has shown, and been shown, since the keys were exchanged.
type peer struct {
	mu sync.Mutex
	// credential is checked anew at each request, most of which carry none.
	credential *browsers.Credential
	// offers has the page that each login of offeredFrom went to, since a request for a code names none.
	offers      map[vault.ID]site.Address
	offeredFrom *opened
}

// present takes the first of the associations that is approved. The others are other vaults'.
func (p *peer) present(v *opened, shown ...association) error {
	for _, a := range shown {
		c := browsers.Credential{Name: a.ID, Key: a.Key}
		if err := v.Browsers.Check(c); !errors.Is(err, browsers.ErrNotApproved) {
			if err == nil {
				p.mu.Lock()
				p.credential = &c
				p.mu.Unlock()
			}
			return err
		}
	}
	return browsers.ErrNotApproved
}

func (p *peer) shown() (browsers.Credential, bool) {
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.credential == nil {
		return browsers.Credential{}, false
	}
	return *p.credential, true
}

func (p *peer) check(v *opened) error {
	c, ok := p.shown()
	if !ok {
		return browsers.ErrNotApproved
	}
	return v.Browsers.Check(c)
}

func (p *peer) dropIfRevoked(v *opened) bool {
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.credential == nil || !errors.Is(v.Browsers.Check(*p.credential), browsers.ErrNotApproved) {
		return false
	}
	p.credential = nil
	return true
}

func (p *peer) offer(v *opened, id vault.ID, page site.Address) {
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.offeredFrom != v {
		p.offeredFrom, p.offers = v, map[vault.ID]site.Address{}
	}
	p.offers[id] = page
}

func (p *peer) pageOffered(v *opened, id vault.ID) (page site.Address, ok bool) {
	p.mu.Lock()
	defer p.mu.Unlock()
	page, ok = p.offers[id]
	return page, ok && p.offeredFrom == v
}

// forgetOffers also lets go of the keys of a vault that has been locked.
func (p *peer) forgetOffers(from *opened) {
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.offeredFrom == from {
		p.offeredFrom, p.offers = nil, nil
	}
}
