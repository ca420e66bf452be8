package gitcred

import (
	"errors"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/blankdrive/blankdrive/internal/fault"
	"github.com/blankdrive/blankdrive/internal/testing/testenv"
)

// Run by git, the test binary is a helper with one login.
func TestMain(m *testing.M) {
	if os.Args[len(os.Args)-1] != "get" {
		m.Run()
		return
	}
	c, err := Read(os.Stdin)
	if _, ok := c.Match("git.example/team"); err != nil || !ok || Write(os.Stdout, Answer{Username: "alice", Secret: Secret{Password: " p=ss word "}}) != nil {
		os.Exit(1)
	}
}

func TestWithRealGit(t *testing.T) {
	git := testenv.Program(t, "git")
	for address, answered := range map[string]bool{
		"https://git.example/team/app.git": true, "https://git.example/other/app.git": false, "http://git.example/team/app.git": false,
	} {
		cmd := exec.Command(git, "-c", "credential.useHttpPath=true", "-c", "credential.helper=!'"+filepath.ToSlash(os.Args[0])+"'", "credential", "fill")
		cmd.Dir = t.TempDir()
		cmd.Env = []string{"HOME=" + cmd.Dir, "PATH=" + os.Getenv("PATH"), "GIT_CONFIG_NOSYSTEM=1", "GIT_TERMINAL_PROMPT=0"}
		cmd.Stdin = strings.NewReader("url=" + address + "\n\n")
		out, err := cmd.CombinedOutput()
		if strings.Contains(string(out), "username=alice\npassword= p=ss word \n") != answered {
			t.Errorf("%s: %s, %v", address, out, err)
		}
	}
}

func TestMatch(t *testing.T) {
	c := Credential{Protocol: "https", Host: "kit.example", Path: "team/app.git"}
	last := 0
	for _, address := range []string{"HTTPS://me@Kit.Example:443/", "kit.example/team/", c.URL()} {
		rank, ok := c.Match(address)
		if !ok || rank <= last {
			t.Errorf("%s: rank %d after %d, %t", address, rank, last, ok)
		}
		last = rank
	}
	for _, address := range []string{
		"", "http://kit.example", "kit.example:8443", "kit.example:80", "example", "www.kit.example", "kit.example.evil.example",
		"kit.example@evil.example", "evil.example/kit.example", "evil.example#@kit.example", "\u212ait.example",
		"kit.example/tea", "kit.example/team/app/sub",
	} {
		if _, ok := c.Match(address); ok {
			t.Errorf("%q matched", address)
		}
	}
	for other, want := range map[Credential]bool{
		{Protocol: "https", Host: "kit.example"}:                        true,
		{Protocol: "https", Host: "kit.example", Path: "team/../other"}: false,
		{Protocol: "http", Host: "kit.example"}:                         false,
		{Protocol: "https"}:                                             false,
		{Host: "kit.example"}:                                           false,
	} {
		if _, ok := other.Match("kit.example/team"); ok != want {
			t.Errorf("%+v: %t", other, ok)
		}
	}
}

func TestAnAppsNameIsNoHost(t *testing.T) {
	for address, want := range map[string]bool{"com.thebank.app": false, "Org.Example.App/": false, "https://com.thebank.app": true, "cloud.example.dev": true} {
		c := Credential{Protocol: "https", Host: strings.Trim(strings.TrimPrefix(address, "https:"), "/")}
		if _, ok := c.Match(address); ok != want {
			t.Errorf("%q: %t", address, ok)
		}
	}
}

func TestRead(t *testing.T) {
	want := Credential{Protocol: "https", Host: "h:8", Path: "a/b", Username: "me", Secret: Secret{Password: "x=y"}, CanAuthType: true}
	for _, input := range []string{
		"capability[]=authtype\r\nprotocol=https\r\nhost=h:8\npath=a/b\nusername=me\npassword=x=y\n\nhost=later\n",
		"capability[]=authtype\ncapability[]=state\nurl=https://me:x=y@h:8/a/b\nephemeral=0\nwwwauth[]=Basic",
	} {
		if got, err := Read(strings.NewReader(input)); err != nil || got != want {
			t.Errorf("%+v, %v", got, err)
		}
	}
	for _, input := range []string{"nonsense", "host=a\rhost=b", "url=://", "host=" + strings.Repeat("x", 1<<17)} {
		if _, err := Read(strings.NewReader(input)); !errors.Is(err, fault.Usage) {
			t.Errorf("%.20q: %v", input, err)
		}
	}
}

func TestWriteRefusesLineBreaks(t *testing.T) {
	for _, password := range []string{"a\nhost=b", "a\r", "a\x00", strings.Repeat("x", maxLine)} {
		var out strings.Builder
		if err := Write(&out, Answer{Username: "me", Secret: Secret{Password: password}}); !errors.Is(err, fault.Usage) || out.Len() > 0 {
			t.Errorf("%.20q: wrote %q, %v", password, out.String(), err)
		}
	}
}

// What git stores must be found again, and come back as it was.
func FuzzRequest(f *testing.F) {
	f.Add("capability[]=authtype\nprotocol=https\nhost=[::1]:8\npath=a b/c.git\nauthtype=Bearer\ncredential=x\npassword_expiry_utc=5\noauth_refresh_token=r\n")
	f.Add("url=cert:///a/key.p12\nusername=\npassword=p\n")
	f.Fuzz(func(t *testing.T, request string) {
		c, err := Read(strings.NewReader(request))
		if err != nil {
			return
		}
		if c.IsAt(c.URL()) != c.Addressed() {
			t.Fatalf("%+v is not at %s", c, c.URL())
		}
		var out strings.Builder
		if Write(&out, Answer{Username: c.Username, Secret: c.Secret}) != nil {
			return
		}
		if back, err := Read(strings.NewReader(out.String())); err != nil || back.Secret != c.Secret || back.Username != c.Username || back.Host != "" {
			t.Fatalf("%+v came back as %+v, %v", c, back, err)
		}
	})
}
