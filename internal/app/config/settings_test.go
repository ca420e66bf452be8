package config

import (
	"encoding/hex"
	"reflect"
	"testing"

	"github.com/blankdrive/blankdrive/internal/formats/codec"
	"github.com/blankdrive/blankdrive/vault"
)

// storedSettings is what a release wrote, and so never changes. It has what the stored vaults
// cannot hold, since it names one machine's paths, browsers and hardware.
const storedSettings = "a801410102a40145647269766504457661756c740c4269640d445465616d03f50c81a3014375736202a20146666f6c64657202442f7573" +
	"6203f50d81a501500200000000000000000000000000000002452f646f63730344646f6373044275700581452a2e746d700f436b657910" +
	"81a50145746f6b656e02486964656e746974790341060449726563697069656e740507182881a5014746697265666f7802582003000000" +
	"00000000000000000000000000000000000000000000000000000000030104040505"

func TestStoredSettingsKeepTheirMeaning(t *testing.T) {
	want := Settings{
		Epoch:  []byte{1},
		Remote: &Location{Kind: Drive, Folder: "vault", SharedDrive: "id", SharedDriveName: "Team"}, Joined: true,
		Copies:       []Copy{{Name: "usb", Location: Location{Kind: Folder, Address: "/usb"}, Joined: true}},
		Folders:      []SyncedFolder{{ID: vault.ID{2}, Dir: "/docs", Path: "docs", Mode: Up, Exclude: []string{"*.tmp"}}},
		Browsers:     []Browser{{Name: "Firefox", Digest: [32]byte{3}, State: BrowserApproved, Since: 4, Used: 5}},
		HardwareKeys: []HardwareKey{{Name: "token", Identity: "identity", Wrapped: []byte{6}, Recipient: "recipient", Added: 7}},
		TMDBKey:      "key",
	}
	stored, err := hex.DecodeString(storedSettings)
	if err != nil {
		t.Fatal(err)
	}
	if got, err := codec.Decode[Settings](stored); err != nil || !reflect.DeepEqual(got, want) {
		t.Errorf("they read as %+v (%v)", got, err)
	}
}
