package s3

import (
	"errors"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/blankdrive/blankdrive/internal/fault"
)

func TestNewRefuses(t *testing.T) {
	for name, spoil := range map[string]func(*Config){
		"no bucket":              func(c *Config) { c.URL = "s3://" },
		"a secret in the URL":    func(c *Config) { c.URL = "s3://key:hunter2@bucket" },
		"a climbing prefix":      func(c *Config) { c.URL = "s3://bucket/../x" },
		"http off loopback":      func(c *Config) { c.Endpoint = "http://example.invalid" },
		"a path in the endpoint": func(c *Config) { c.Endpoint += "/bucket" },
		"unknown addressing":     func(c *Config) { c.PathStyle = "dns" },
		"no secret":              func(c *Config) { c.SecretKey = "" },
		"no credentials":         func(c *Config) { c.AccessKey, c.SecretKey = "", "" },
	} {
		c := Config{URL: "s3://bucket", Endpoint: "http://127.0.0.1:1", AccessKey: "key", SecretKey: "hunter2"}
		spoil(&c)
		if _, err := New(c); !errors.Is(err, fault.Usage) || strings.Contains(err.Error(), "hunter2") {
			t.Errorf("%s: %v", name, err)
		}
	}
}

// awsHome replaces the real environment and profile files.
func awsHome(t *testing.T, files map[string]string) {
	for _, variable := range os.Environ() {
		if name, _, _ := strings.Cut(variable, "="); strings.HasPrefix(name, "AWS_") {
			t.Setenv(name, "")
		}
	}
	home := t.TempDir()
	t.Setenv("HOME", home)
	t.Setenv("USERPROFILE", home)
	if err := os.Mkdir(filepath.Join(home, ".aws"), 0o700); err != nil {
		t.Fatal(err)
	}
	for name, text := range files {
		if err := os.WriteFile(filepath.Join(home, ".aws", name), []byte(text), 0o600); err != nil {
			t.Fatal(err)
		}
	}
}

func TestFromEnvironment(t *testing.T) {
	fills := func(c, want Config) {
		t.Helper()
		if err := FromEnvironment(&c); err != nil || c != want {
			t.Errorf("%+v, %v, want %+v", c, err, want)
		}
	}
	awsHome(t, nil)
	fills(Config{}, Config{})
	awsHome(t, map[string]string{
		"credentials": "[default]\naws_access_key_id = k0\naws_secret_access_key = s0\n[work]\naws_access_key_id=k1\naws_secret_access_key=s#1\naws_session_token=t1\n",
		"config":      "[default]\nregion = r0\n[profile work]\ns3 =\n  max_concurrent_requests = 2\nregion = r1\nendpoint_url = e1\n",
	})
	fills(Config{}, Config{AccessKey: "k0", SecretKey: "s0", Region: "r0"})
	t.Setenv("AWS_PROFILE", "work")
	fills(Config{}, Config{AccessKey: "k1", SecretKey: "s#1", SessionToken: "t1", Region: "r1", Endpoint: "e1"})
	t.Setenv("AWS_ACCESS_KEY_ID", "k2")
	t.Setenv("AWS_SECRET_ACCESS_KEY", "s2")
	t.Setenv("AWS_REGION", "r2")
	t.Setenv("AWS_ENDPOINT_URL", "e2")
	fills(Config{}, Config{AccessKey: "k2", SecretKey: "s2", Region: "r2", Endpoint: "e2"})
	fills(Config{AccessKey: "mine", Region: "r"}, Config{AccessKey: "mine", Region: "r", Endpoint: "e2"})
}

func TestUnusableProfiles(t *testing.T) {
	for want, file := range map[string]string{"no AWS profile": "[other]\n", "cannot read": "[work]\nhunter2\n"} {
		awsHome(t, map[string]string{"credentials": file})
		t.Setenv("AWS_PROFILE", "work")
		if err := FromEnvironment(&Config{}); err == nil || !strings.Contains(err.Error(), want) || strings.Contains(err.Error(), "hunter2") {
			t.Errorf("%v, want %q", err, want)
		}
	}
}
