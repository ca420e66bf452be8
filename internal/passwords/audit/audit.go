// Package audit finds weak, reused and expired passwords.
package audit

import (
	"cmp"
	"runtime"
	"slices"
	"sync"
	"time"

	"github.com/blankdrive/blankdrive/internal/entry"
	"github.com/blankdrive/blankdrive/internal/passwords/strength"
)

// DefaultExpiryDays applies to entries that set no period of their own.
const DefaultExpiryDays = 90

// Item is an entry and its id.
type Item struct {
	ID    string
	Entry entry.Entry
}

// Finding is the health of one login's password. It holds no secret.
type Finding struct {
	ID       string `json:"id"`
	Title    string `json:"title"`
	Username string `json:"username"`

	Weak    bool    `json:"weak"`
	Score   int     `json:"score"` // 0 to 4
	Bits    float64 `json:"bits"`
	Warning string  `json:"warning,omitempty"`

	Reused     bool `json:"reused"`
	SharedWith int  `json:"shared_with"`           // how many other logins have this password
	ReuseGroup int  `json:"reuse_group,omitempty"` // the same number for all of them

	Expired    bool `json:"expired"`
	AgeDays    int  `json:"age_days"`    // 0 if unknown
	ExpiryDays int  `json:"expiry_days"` // or entry.NeverExpires
}

// HasProblem reports whether the password should be changed.
func (f Finding) HasProblem() bool { return f.Weak || f.Reused || f.Expired }

// severity ranks a password that falls at once above reuse, reuse above a
// merely weak one, and age below all of them.
func (f Finding) severity() (points int) {
	if f.Weak {
		points += []int{8, 6, 3}[f.Score]
	}
	if f.Reused {
		points += 4
	}
	if f.Expired {
		points++
	}
	return points
}

// Run returns a finding for each login that has a password, worst first.
func Run(items []Item, now time.Time) []Finding {
	var logins []*Item
	for i := range items {
		if e := &items[i].Entry; e.Type == entry.Login && e.Password != "" {
			logins = append(logins, &items[i])
		}
	}
	findings := make([]Finding, len(logins))
	var workers sync.WaitGroup
	stride := runtime.GOMAXPROCS(0)
	for first := range stride {
		workers.Go(func() {
			for i := first; i < len(logins); i += stride {
				findings[i] = examine(logins[i], now)
			}
		})
	}
	workers.Wait()
	markReuse(findings, logins)

	slices.SortFunc(findings, func(a, b Finding) int {
		return cmp.Or(b.severity()-a.severity(), a.Score-b.Score, b.SharedWith-a.SharedWith,
			a.ReuseGroup-b.ReuseGroup, b.AgeDays-a.AgeDays, cmp.Compare(a.Title, b.Title), cmp.Compare(a.ID, b.ID))
	})
	return findings
}

// One returns the finding for a login whose password sharedWith others have too.
func One(item Item, sharedWith int, now time.Time) Finding {
	f := examine(&item, now)
	f.Reused, f.SharedWith = sharedWith > 0, sharedWith
	return f
}

func examine(item *Item, now time.Time) Finding {
	e := &item.Entry
	rating := strength.Estimate(e.Password, e.Title, e.Username, e.URL)
	f := Finding{
		ID: item.ID, Title: e.Title, Username: e.Username,
		Weak: rating.Score < 3, Score: rating.Score, Bits: rating.Bits, Warning: rating.Warning,
		ExpiryDays: cmp.Or(e.ExpiryDays, DefaultExpiryDays),
	}
	since := e.PasswordChanged
	if since.IsZero() {
		since = e.Created
	}
	if !since.IsZero() {
		f.AgeDays = max(0, int(now.Sub(since)/(24*time.Hour)))
	}
	f.Expired = f.ExpiryDays > 0 && f.AgeDays >= f.ExpiryDays
	return f
}

func markReuse(findings []Finding, logins []*Item) {
	uses := make(map[string]int, len(logins))
	for _, item := range logins {
		uses[item.Entry.Password]++
	}
	groups := map[string]int{}
	for i, item := range logins {
		password := item.Entry.Password
		if uses[password] < 2 {
			continue
		}
		if groups[password] == 0 {
			groups[password] = len(groups) + 1
		}
		f := &findings[i]
		f.Reused, f.SharedWith, f.ReuseGroup = true, uses[password]-1, groups[password]
	}
}
