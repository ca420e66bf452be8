//go:build unix

package cmd_test

import (
	"strings"
	"testing"
)

func TestCardOnATerminal(t *testing.T) {
	t.Parallel()
	m := unlocked(t)
	m.run("add", "Visa", "--type", "card", "--set-secret", "number=@"+m.write("number", []byte("4242 4242 4242 4242")), "--set", "expiry=4/2031")
	s := m.onTerminal("get", "visa")
	s.expect(`Card number.* +•••• 4242`)
	s.ends(0)
	if shown := s.all(); strings.Contains(shown, "4242 4242") || strings.Contains(shown, "Item type") {
		t.Errorf("it shows:\n%s", shown)
	}
}
