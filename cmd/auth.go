package cmd

import (
	"context"
	"fmt"
	"os"
	"strings"
	"sync"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/blankdrive/blankdrive/internal/app"
	"github.com/blankdrive/blankdrive/internal/app/config"
	"github.com/blankdrive/blankdrive/internal/fault"
	"github.com/blankdrive/blankdrive/internal/system/desktop"
	"github.com/blankdrive/blankdrive/oauth"
)

const clientGuide = `BlankDrive has no server, so Google must know it as an app of your own. This takes
about fifteen minutes, once:

  1. Create a project at https://console.cloud.google.com/projectcreate
  2. Enable the Google Drive API for it at
     https://console.cloud.google.com/apis/library/drive.googleapis.com
  3. At https://console.cloud.google.com/auth/overview choose Get started, give the
     app any name, and choose the audience External.
  4. Under Branding give a home page, a privacy policy address and their domain as
     an authorised domain. One page on a free GitHub Pages site will do, saying:

       This app is my own installation of BlankDrive, and only I use it. It stores
       encrypted files in my Google Drive and can see only the files that it made.
       It reads my address and storage quota to show them to me. The sign-in stays
       on my devices, and no data is shared with anyone else.

  5. Under Audience choose Publish app, which stays disabled until step 4 is saved.
     Without a web page, skip step 4 and add yourself there as a test user instead.
     Each device must then sign in again every 7 days, and does not sync until it has.
  6. Under Clients choose Create client, of the type Desktop app, and download its JSON
     at once: Google shows the secret only then, and it cannot be downloaded again.

Keep that file, or at least the project: restoring on a new machine needs a client of it.
Do not remove the app from your Google account. That ends its access to the vault's
files, and deletes a vault in hidden storage.
`

type signInFlags struct {
	credentials    string
	serviceAccount string
	noBrowser      bool
}

func (s *signInFlags) namesFile() bool { return s.credentials+s.serviceAccount != "" }

func (s *signInFlags) register(f *pflag.FlagSet) {
	f.StringVar(&s.credentials, "credentials", "", "the client_secret JSON `FILE` that Google gives")
	f.StringVar(&s.serviceAccount, "service-account", "", "sign in with no browser, by a service account's JSON key in `FILE`; it needs a shared drive")
	f.BoolVar(&s.noBrowser, "no-browser", false, "print the consent address, and wait for the redirect or for its address to be pasted")
}

func (c *cli) authCommand() *cobra.Command {
	var flags signInFlags
	var setup, logout bool
	command := c.command(spec{
		use: "auth", pull: pullNever, short: "Sign in to Google and connect your Drive",
		long:     "The first time, it walks you through making your own OAuth client.",
		examples: []string{"auth", "auth --credentials client_secret.json --no-browser", "auth --service-account key.json", "auth --logout"},
	}, c.inVault(func(s *app.Session, _ []string) error {
		if logout {
			if err := s.Google.SignOut(); err != nil {
				return err
			}
			return c.reportSyncState(s, "Signed out on this device. The vault in Drive and other devices are untouched.")
		}
		stored := storedClient(s)
		if setup {
			stored = nil
		}
		inDrive, err := s.Mover.DriveLocation()
		if err != nil {
			return err
		}
		account, err := c.signIn(&flags, stored, inDrive.SharedDrive != "")
		if err != nil {
			return err
		}
		connected, err := s.Google.UseAccount(c.ctx, account, c.progress("Uploading"))
		if err != nil {
			if account.Service == nil {
				c.hint("Signed in to Google.")
			}
			return err
		}
		if account.Service != nil && inDrive.SharedDrive == "" {
			c.warn("A service account has no storage of its own in Drive, so nothing was uploaded. Add %s to a shared drive with the role Manager, "+
				"and run `blankdrive settings --shared-drive NAME`.", account.Service.Email)
			return c.reportSyncState(s, "Signed in. The vault needs a shared drive before it can sync with Drive.")
		}
		if !connected {
			return c.reportSyncState(s, "Signed in. The vault keeps its present remote; `blankdrive settings --remote drive` moves it to Drive.")
		}
		return c.reportSyncState(s, fmt.Sprintf("Signed in. The vault syncs with %s.", inDrive))
	}))
	flags.register(command.Flags())
	command.Flags().BoolVar(&setup, "setup", false, "show how to make an OAuth client, and replace the stored one")
	command.Flags().BoolVarP(&logout, "logout", "l", false, "forget the sign-in on this device")
	command.MarkFlagsMutuallyExclusive("logout", "setup")
	command.MarkFlagsMutuallyExclusive("logout", "credentials")
	command.MarkFlagsMutuallyExclusive("service-account", "logout")
	command.MarkFlagsMutuallyExclusive("service-account", "setup")
	return command
}

func (c *cli) reportSyncState(s *app.Session, sentence string) error {
	state, err := s.Remote.State()
	if err != nil {
		return err
	}
	return done(c, state, "%s", sentence)
}

func storedClient(s *app.Session) *oauth.Client {
	if client, ok := s.Google.Client(); ok {
		return &client
	}
	return nil
}

func (c *cli) readClient(path string) (oauth.Client, error) {
	data, err := c.readFile(path, 1<<20, "1 MiB")
	if err != nil {
		return oauth.Client{}, err
	}
	return oauth.ParseClient(data)
}

func (c *cli) oauthClient(path string, stored *oauth.Client) (oauth.Client, error) {
	if path != "" {
		return c.readClient(path)
	}
	if stored != nil {
		return *stored, nil
	}
	c.hint("%s", clientGuide)
	for {
		answer, err := c.askRequired("Path of that JSON file, or the client id", "an OAuth client is needed; pass --credentials with its JSON file")
		if err != nil {
			return oauth.Client{}, err
		}
		if strings.HasSuffix(answer, ".googleusercontent.com") {
			secret, err := c.secret("", "Client secret", "")
			return oauth.Client{ID: answer, Secret: strings.TrimSpace(secret)}, err
		}
		client, err := c.readClient(typedPath(answer))
		if err == nil {
			return client, nil
		}
		c.warn("%v", err)
	}
}

func (c *cli) signInAgain(s *app.Session, flags *signInFlags, allDrives bool) error {
	account, err := c.signIn(flags, storedClient(s), allDrives)
	if err != nil {
		return err
	}
	return s.Google.StoreAccount(account)
}

// signIn asks for all of Drive only with allDrives, which a shared drive needs.
func (c *cli) signIn(flags *signInFlags, stored *oauth.Client, allDrives bool) (*config.Account, error) {
	if flags.serviceAccount != "" && flags.credentials != "" {
		return nil, fault.Usage.Errorf("--service-account and --credentials are two ways to sign in; give one")
	} else if flags.serviceAccount != "" {
		return c.signInAsService(flags.serviceAccount)
	}
	client, err := c.oauthClient(flags.credentials, stored)
	if err != nil {
		return nil, err
	}
	if !flags.noBrowser && c.terminal() == nil && os.Getenv("BROWSER")+os.Getenv("DISPLAY")+os.Getenv("WAYLAND_DISPLAY") == "" {
		return nil, fault.Usage.Errorf("signing in needs a person; pass --no-browser to print the consent address and wait")
	}
	if allDrives {
		c.hint("%s", whyAllDrives)
	}
	ctx, cancel := context.WithCancelCause(c.ctx)
	var reading sync.WaitGroup
	defer reading.Wait()
	defer cancel(nil)
	pasted := make(chan string)
	return c.home().SignIn(ctx, client, oauth.LoginOptions{
		AllDrives: allDrives,
		Pasted:    pasted,
		Rejected:  func(err error) { c.warn("%v", err) },
		Show: func(consent string) {
			if !flags.noBrowser && desktop.Browse(consent) == nil {
				c.hint("Your browser is opening Google's consent page. If it does not, open this address:")
			} else {
				c.hint("Open this address in a browser, on any machine:")
			}
			c.hint("\n%s\n", consent)
			c.hint("If the browser ends on a page at 127.0.0.1 that cannot be reached, paste that page's address here.")
			reading.Go(func() { c.readPasted(ctx, pasted) })
		},
	})
}

func (c *cli) readPasted(ctx context.Context, pasted chan<- string) {
	for {
		line, err := c.stdin.Line(ctx)
		if err != nil {
			return
		}
		select {
		case pasted <- line:
		case <-ctx.Done():
		}
	}
}
