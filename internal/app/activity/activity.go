// Package activity keeps this device's sealed logs: what was done to the vault, and the shell's history.
package activity

import (
	"errors"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"time"

	"github.com/blankdrive/blankdrive/internal/app/db"
	"github.com/blankdrive/blankdrive/internal/app/message"
	"github.com/blankdrive/blankdrive/internal/formats/codec"
	"github.com/blankdrive/blankdrive/vault"
)

// The logs' files. Each has a predecessor, whose name ends in .old.
const (
	ActivityFile = "activity"
	historyFile  = "history"
	attemptsFile = "attempts"
)

// Files returns the names of all that this package writes in a vault's folder.
func Files() []string {
	return []string{ActivityFile, ActivityFile + ".old", historyFile, historyFile + ".old", attemptsFile, attemptsFile + ".old", attemptsFile + ".taken"}
}

// Log is one vault's sealed logs on this device.
type Log struct {
	db     *db.DB
	notify message.Func
	// dir is the vault's folder. It differs from home in a decoy.
	dir, home string
}

// New returns the logs of the vault in dir, which is home or lies in it.
func New(store *db.DB, notify message.Func, dir, home string) *Log {
	return &Log{db: store, notify: notify, dir: dir, home: home}
}

// Action is the kind of an event in the activity log.
type Action string

// What the activity log records.
const (
	Created      Action = "created"
	Unlocked     Action = "unlocked"
	FailedUnlock Action = "failed unlock"
	Read         Action = "read"
	Added        Action = "added"
	Changed      Action = "changed"
	Deleted      Action = "deleted"
	Restored     Action = "restored"
	Purged       Action = "purged"
	Uploaded     Action = "uploaded"
	Downloaded   Action = "downloaded"
	Imported     Action = "imported"
	Exported     Action = "exported"
	Shared       Action = "shared"
	Configured   Action = "configured"
)

// Event is one line of the activity log.
type Event struct {
	Time   time.Time `json:"time"`
	Action Action    `json:"action"`
	Entry  vault.ID  `json:"id,omitzero"`
	Title  string    `json:"title,omitempty"`
	Detail string    `json:"detail,omitempty"`
}

// storedEvent names its entry by id alone, so that a purge leaves no title behind.
type storedEvent struct {
	Time   int64    `cbor:"1,keyasint"`
	Action Action   `cbor:"2,keyasint"`
	Entry  vault.ID `cbor:"3,keyasint,omitempty"`
	Detail string   `cbor:"4,keyasint,omitempty"`
}

// Record never fails: a full disk must not keep anyone from their passwords.
func (l *Log) Record(action Action, id vault.ID, detail string) {
	_ = l.appendSealed(ActivityFile, codec.Encode(storedEvent{l.db.Now().UnixMilli(), action, id, detail}))
}

func attemptsIn(path string) (events []storedEvent) {
	lines, _ := readLines(path)
	for _, line := range lines {
		if ms, err := strconv.ParseInt(string(line), 10, 64); err == nil {
			events = append(events, storedEvent{Time: ms, Action: FailedUnlock})
		}
	}
	return events
}

// Events returns this device's last n events, oldest first.
func (l *Log) Events(n int) ([]Event, error) {
	records, err := l.readSealed(ActivityFile)
	if err != nil {
		return nil, err
	}
	stored := attemptsIn(filepath.Join(l.home, attemptsFile))
	for _, plain := range records {
		if e, err := codec.Decode[storedEvent](plain); err == nil {
			stored = append(stored, e)
		}
	}
	slices.SortStableFunc(stored, func(a, b storedEvent) int { return time.UnixMilli(a.Time).Compare(time.UnixMilli(b.Time)) })
	return db.Read(l.db, func(tx *vault.Tx) ([]Event, error) {
		events := []Event{}
		for _, e := range stored[max(len(stored)-n, 0):] {
			event := Event{Time: time.UnixMilli(e.Time).UTC(), Action: e.Action, Entry: e.Entry, Detail: e.Detail}
			if e.Entry != (vault.ID{}) {
				it, err := tx.Item(e.Entry)
				if event.Title = it.Entry.Title; errors.Is(err, vault.ErrNoEntry) {
					event.Title = "(purged)"
				} else if err != nil {
					return nil, err
				}
			}
			events = append(events, event)
		}
		return events, nil
	})
}

// RecordMany records an event for each of a few entries, or one for many.
func (l *Log) RecordMany(action Action, ids []vault.ID) { l.RecordTally(action, Tally{len(ids), ids}) }

const fewEntries = 20

// Tally counts entries, and remembers which only while they are few.
type Tally struct {
	Count int
	ids   []vault.ID
}

// Add counts one more.
func (t *Tally) Add(id vault.ID) {
	if t.Count++; t.Count <= fewEntries {
		t.ids = append(t.ids, id)
	}
}

// RecordTally is RecordMany for entries that were counted.
func (l *Log) RecordTally(action Action, t Tally) {
	if t.Count > fewEntries {
		l.Record(action, vault.ID{}, message.Count(t.Count, "entry", "entries"))
		return
	}
	for _, id := range t.ids {
		l.Record(action, id, "")
	}
}

// RecordAttempt notes a failed unlock by its time alone, since there is no key to seal it with.
func RecordAttempt(home string, now time.Time) {
	_ = appendLine(filepath.Join(home, attemptsFile), strconv.FormatInt(now.UnixMilli(), 10))
}

// RecordUnlock seals the failed attempts into the log. A decoy leaves them for the real vault.
func (l *Log) RecordUnlock() {
	path := filepath.Join(l.home, attemptsFile)
	if taken := path + ".taken"; l.dir == l.home && os.Rename(path, taken) == nil {
		for _, e := range attemptsIn(taken) {
			_ = l.appendSealed(ActivityFile, codec.Encode(e))
		}
		_ = os.Remove(taken)
	}
	l.Record(Unlocked, vault.ID{}, "")
}
