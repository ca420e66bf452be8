package crypto

import (
	"bytes"
	"crypto/sha256"
	"encoding/binary"
	"errors"
	"fmt"
	"strings"
	"sync"
	"testing"

	"github.com/blankdrive/blankdrive/internal/fault"
)

const composed, decomposed = "caf\u00e9", "cafe\u0301"

var (
	testRecovery = NewRecoveryKey()
	firstEpoch   = sync.OnceValue(func() *Keyring { return NewVault(composed, testRecovery) })
	secondEpoch  = sync.OnceValue(func() *Keyring { return must(firstEpoch().NewEpoch("second", Change{Duress: new("duress")})) })
	otherVault   = sync.OnceValue(func() *Keyring { return NewVault(composed, testRecovery) })
)

func expectError(t *testing.T, err, want error) {
	t.Helper()
	if !errors.Is(err, want) {
		t.Fatalf("got the error %v, want %v", err, want)
	}
}

func errOf[T any](_ T, err error) error { return err }

// rechecksummed is what anyone can do to a header without a key.
func rechecksummed(data []byte) []byte {
	data = bytes.Clone(data)
	if end := len(data) - sha256.Size; end >= 0 {
		sum := sha256.Sum256(data[:end])
		copy(data[end:], sum[:])
	}
	return data
}

func TestPasswordOpensInAnyNormalForm(t *testing.T) {
	h := must(ParseHeader(firstEpoch().Header().Bytes()))
	if k, err := h.Unlock(h.Stretch(decomposed)); err != nil || k.Key() != firstEpoch().Key() {
		t.Fatal("the decomposed password does not open the header:", err)
	}
	expectError(t, errOf(h.Unlock(h.Stretch("cafe"))), ErrWrongKey)
	expectError(t, errOf(firstEpoch().NewEpoch(composed, Change{Duress: new(decomposed)})), fault.Usage)
}

func TestDerivationHasFloorAndCeiling(t *testing.T) {
	if passes, memory, lanes := firstEpoch().Header().kdf(); passes != 3 || memory != 64<<10 || lanes != 4 {
		t.Fatal("a new header has the parameters", passes, memory, lanes)
	}
	for _, c := range []struct {
		passes, memory uint32
		lanes          byte
		ok             bool
	}{
		{3, 64 << 10, 4, true}, {16, 1 << 20, 16, true},
		{2, 64 << 10, 4, false}, {3, 64<<10 - 1, 4, false}, {3, 64 << 10, 3, false}, {0, 0, 0, false},
		{17, 64 << 10, 4, false}, {3, 1<<20 + 1, 4, false}, {3, 64 << 10, 17, false}, {1 << 31, 1 << 31, 255, false},
	} {
		data := bytes.Clone(firstEpoch().Header().Bytes())
		binary.BigEndian.PutUint32(data[atKDF:], c.passes)
		binary.BigEndian.PutUint32(data[atKDF+4:], c.memory)
		data[atKDF+8] = c.lanes
		if _, err := ParseHeader(rechecksummed(data)); (err == nil) != c.ok {
			t.Errorf("%+v: %v", c, err)
		}
	}
}

func TestEveryByteOfHeaderIsAuthenticated(t *testing.T) {
	k := secondEpoch()
	for i := range k.Header().Bytes() {
		data := bytes.Clone(k.Header().Bytes())
		data[i] ^= 4
		expectError(t, errOf(ParseHeader(data)), fault.Damaged)
		h, err := ParseHeader(rechecksummed(data))
		if err != nil || i >= len(data)-sha256.Size {
			continue
		}
		if errOf(h.Open(k.Key())) == nil || firstEpoch().Vouches(h) {
			t.Fatalf("a change of byte %d went unnoticed", i)
		}
	}
}

func TestEpochsOpenBackwardsOnly(t *testing.T) {
	old, next := firstEpoch(), secondEpoch()
	if errOf(next.Open(ForEntry, "kind", nil, old.Seal(ForEntry, "kind", nil, nil))) != nil || errOf(next.OpenLog("log/", old.SealLog("log/", nil))) != nil {
		t.Error("the new epoch cannot read the old one")
	}
	expectError(t, errOf(old.Open(ForEntry, "kind", nil, next.Seal(ForEntry, "kind", nil, nil))), errAuth)
	expectError(t, errOf(old.OpenLog("log/", next.SealLog("log/", nil))), errAuth)
	expectError(t, errOf(next.Header().Open(old.Key())), ErrWrongKey)
	if !next.Supersedes(old.Header()) || old.Supersedes(next.Header()) || next.Supersedes(next.Header()) {
		t.Error("the epochs are out of order")
	}
	if !old.Vouches(next.Header()) || old.Vouches(otherVault().Header()) {
		t.Error("the lineage is wrong")
	}
}

func TestDuressSlotOpensOnlyTheDecoy(t *testing.T) {
	h := secondEpoch().Header()
	stretched := h.Stretch("duress")
	expectError(t, errOf(h.Unlock(stretched)), ErrWrongKey)
	key, ok := stretched.OpenDuress(h.DuressSlot())
	if !ok || key != secondEpoch().body.Decoy {
		t.Fatal("the duress password does not give the decoy's key")
	}
	expectError(t, errOf(h.Open(key)), ErrWrongKey)
	expectError(t, errOf(h.Recover(DecoyRecoveryKey(key))), ErrWrongKey)
	if _, ok := stretched.open(passwordSlot, h.DuressSlot()); ok {
		t.Error("a slot opens in the other's place")
	}
	if len(h.Bytes()) != len(firstEpoch().Header().Bytes()) {
		t.Error("the size of a header shows that it has a duress password")
	}
}

func TestMergedEpochHasBothKeysAndTheNewerRecoveryKey(t *testing.T) {
	replaced := NewRecoveryKey()
	a, b := secondEpoch(), must(firstEpoch().NewEpoch("other", Change{Recovery: &replaced}))
	merged := must(a.NewEpoch("merged", Change{Merge: b}))
	if !merged.Supersedes(a.Header()) || !merged.Supersedes(b.Header()) || !firstEpoch().Vouches(merged.Header()) || merged.body.DuressPassword == "" {
		t.Error("the merged epoch lacks something")
	}
	expectError(t, errOf(merged.Header().Recover(replaced)), nil)
	expectError(t, errOf(merged.Header().Recover(testRecovery)), ErrWrongKey)
}

func TestRecoveryRefusesHeaderThatNamesAnotherKey(t *testing.T) {
	// All that this takes is known to someone with an old password.
	old, key := firstEpoch(), newKey()
	raw := bytes.Clone(old.Header().raw[:atRecovery])
	raw = append(raw, sealRecovery(old.body.Recovery, raw[:atPassword], key)...)
	forged := sealHeader(old.Vault(), raw, key, body{Older: old.epochs(), Recovery: NewRecoveryKey().public()})
	expectError(t, errOf(forged.Open(key)), nil)
	expectError(t, errOf(forged.Recover(testRecovery)), fault.Damaged)
}

func TestRecoveryKeyText(t *testing.T) {
	r := RecoveryKey{Key{1, 2, 3}}
	text := r.Text()
	for _, typed := range []string{text, strings.ToLower(text), strings.ReplaceAll(text, "-", " \n"), strings.ReplaceAll(text, "0", "o")} {
		if got, err := ParseRecoveryKey(typed); err != nil || got != r {
			t.Errorf("%q: %v", typed, err)
		}
	}
	for i := range text {
		expectError(t, errOf(ParseRecoveryKey(text[:i])), fault.Locked)
		if text[i] != 'Z' {
			expectError(t, errOf(ParseRecoveryKey(text[:i]+"Z"+text[i+1:])), fault.Locked)
		}
	}
}

func TestKeysDoNotPrint(t *testing.T) {
	if got := fmt.Sprintf("%v %+v %v", newKey(), testRecovery, firstEpoch()); got != "(secret) (secret) (secret)" {
		t.Error(got)
	}
}

func FuzzHeader(f *testing.F) {
	k := firstEpoch()
	f.Add(k.Header().Bytes())
	f.Add(k.Header().Bytes()[:atBody])
	f.Add(secondEpoch().Header().Bytes())
	f.Fuzz(func(t *testing.T, data []byte) {
		_, _ = decodeBody(data)
		h, err := ParseHeader(rechecksummed(data))
		if err != nil {
			return
		}
		_, _ = h.Recover(testRecovery)
		if errOf(h.Open(k.Key())) == nil && !bytes.Equal(h.Bytes(), k.Header().Bytes()) {
			t.Fatal("an altered header opens")
		}
	})
}
