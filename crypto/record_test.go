package crypto

import (
	"bytes"
	"testing"
)

func TestRecordIsBoundToItsPlace(t *testing.T) {
	k, id := firstEpoch(), []byte("id")
	sealed := k.Seal(ForEntry, "kind", id, []byte("text"))
	if plain, err := k.Open(ForEntry, "kind", id, sealed); err != nil || string(plain) != "text" {
		t.Fatal(plain, err)
	}
	sameKeyOtherVault := newKeyring(otherVault().Header(), k.Key(), k.body)
	for _, err := range []error{
		errOf(k.Open(ForMetadata, "kind", id, sealed)),
		errOf(k.Open(ForEntry, "other", id, sealed)),
		errOf(k.Open(ForEntry, "kind", []byte("other"), sealed)),
		errOf(k.Open(ForEntry, "kindi", []byte("d"), sealed)),
		errOf(sameKeyOtherVault.Open(ForEntry, "kind", id, sealed)),
	} {
		expectError(t, err, errAuth)
	}
	log := k.SealLog("log/", nil)
	expectError(t, errOf(k.OpenLog("log/s", log)), errAuth)
	expectError(t, errOf(otherVault().OpenLog("log/", log)), ErrOtherVault)
	log[5]++
	expectError(t, errOf(k.OpenLog("log/", log)), ErrNewerFormat)
}

func TestPaddingHidesLengthsAndComesOff(t *testing.T) {
	k := firstEpoch()
	for n := range 5000 {
		plain := bytes.Repeat([]byte{0x80, 0}, n)[:n]
		record, log := k.Seal(ForEntry, "", nil, plain), k.SealLog("log/", plain)
		if !bytes.Equal(must(k.Open(ForEntry, "", nil, record)), plain) || !bytes.Equal(must(k.OpenLog("log/", log)), plain) {
			t.Fatalf("%d bytes come back changed", n)
		}
		if (len(record)-boxOverhead)%recordStep != 0 || len(log) != PaddedSize(len(log)) {
			t.Fatalf("%d bytes are sealed in %d and %d", n, len(record), len(log))
		}
	}
	for n := minObjectSize; n < 1<<28; n += n/97 + 1 {
		if size := PaddedSize(n); size < n || size > n+n/8 || PaddedSize(size) != size {
			t.Fatalf("%d is padded to %d", n, size)
		}
	}
}

func FuzzRecord(f *testing.F) {
	k := firstEpoch()
	f.Add(k.Seal(ForEntry, "kind", nil, []byte("text")))
	f.Add(k.SealLog("log/", []byte("text")))
	f.Add(prefix('L', k.Vault()))
	f.Add([]byte{})
	f.Fuzz(func(t *testing.T, data []byte) {
		if plain, err := k.Open(ForEntry, "kind", nil, data); err == nil && string(plain) != "text" {
			t.Fatalf("a record that nobody sealed opens as %q", plain)
		}
		if plain, err := k.OpenLog("log/", data); err == nil && string(plain) != "text" {
			t.Fatalf("a log object that nobody sealed opens as %q", plain)
		}
	})
}
