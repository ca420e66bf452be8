package agefile

import (
	"bytes"
	"errors"
	"fmt"
	"io"

	"filippo.io/age"
	"filippo.io/age/armor"
	"filippo.io/age/plugin"
)

// Seal writes what fill produces as an age file. After an error the file lacks its end, so age refuses it.
func Seal(w io.Writer, to []age.Recipient, armored bool, fill func(io.Writer) error) error {
	finish := func() error { return nil }
	if armored {
		text := armor.NewWriter(w)
		w, finish = text, text.Close
	}
	sealed, err := age.Encrypt(w, to...)
	if err != nil {
		return explain(err)
	}
	if err = fill(sealed); err == nil {
		err = sealed.Close()
	}
	if err != nil {
		return err
	}
	return finish()
}

// SealBytes is Seal for a key.
func SealBytes(plain []byte, to age.Recipient) ([]byte, error) {
	var out bytes.Buffer
	err := Seal(&out, []age.Recipient{to}, false, func(w io.Writer) error {
		_, err := w.Write(plain)
		return err
	})
	return out.Bytes(), err
}

// OpenBytes undoes SealBytes.
func OpenBytes(sealed []byte, with age.Identity) ([]byte, error) {
	r, err := age.Decrypt(bytes.NewReader(sealed), with)
	if err != nil {
		return nil, explain(err)
	}
	return io.ReadAll(r)
}

func explain(err error) error {
	if missing, ok := errors.AsType[*plugin.NotFoundError](err); ok {
		return fmt.Errorf("the program age-plugin-%s is not on the PATH", missing.Name)
	}
	if _, ok := errors.AsType[*age.NoIdentityMatchError](err); ok {
		return errors.New("the key is not plugged in, or is another one")
	}
	return err
}
