package webui

import (
	"path/filepath"
	"strings"

	"github.com/blankdrive/blankdrive/internal/app/config"
	"github.com/blankdrive/blankdrive/internal/fault"
)

type settingsAnswer struct {
	AutolockMinutes int             `json:"autolock_minutes"`
	Drive           config.Location `json:"drive"`
	HasClient       bool            `json:"has_client"`
	TwoFactor       bool            `json:"two_factor"`
}

func getSettings(c *call) (out settingsAnswer, err error) {
	out.AutolockMinutes = c.vault.Home().Preferences().AutolockMinutes
	_, out.HasClient = c.vault.Google.Client()
	settings, err := c.vault.Device.Settings()
	if err != nil {
		return out, err
	}
	out.TwoFactor = settings.TwoFactor != nil
	out.Drive, err = c.vault.Mover.DriveLocation()
	return out, err
}

type autolockRequest struct {
	Minutes int `json:"minutes"`
}

func setAutolock(c *call, in autolockRequest) (done, error) {
	return done{}, c.vault.Home().SetAutolock(in.Minutes)
}

type passwordRequest struct {
	Current string `json:"current"`
	Next    string `json:"next"`
}

func (s *server) changePassword(c *call, in passwordRequest) (done, error) {
	if err := s.confirm(c, in.Current); err != nil {
		return done{}, err
	}
	err := c.session.syncer.alone(c.ctx, func() error {
		return c.session.rekey(func() error { return c.vault.Keys.ChangePassword(c.session.ctx, in.Current, in.Next) })
	})
	if err == nil {
		c.vault.Device.NoteHardwareKeys()
	}
	return done{}, err
}

type driveRequest struct {
	Hidden      bool   `json:"hidden"`
	Folder      string `json:"folder"`
	SharedDrive string `json:"shared_drive"` // a name or an id
}

// A move runs under the session's context, so that a reload does not interrupt it.

func setDrivePlace(c *call, in driveRequest) (done, error) {
	y, inDrive := c.session.syncer, config.Location{Kind: config.Drive, Hidden: in.Hidden, Folder: in.Folder}
	if in.SharedDrive == "" {
		return done{}, y.alone(c.ctx, func() error { return c.vault.Mover.SetDriveLocation(c.session.ctx, inDrive, false, y) })
	}
	if !c.vault.Google.ReachesSharedDrives() {
		return done{}, fault.Usage.Errorf("a shared drive needs a wider permission than this device has; sign in to Google, and name the shared drive there")
	}
	inDrive, err := c.vault.Google.InSharedDrive(c.ctx, inDrive, in.SharedDrive)
	if err != nil {
		return done{}, err
	}
	return done{}, y.alone(c.ctx, func() error { return c.vault.Mover.Connect(c.session.ctx, &inDrive, false, y) })
}

type remoteRequest struct {
	Address  string `json:"address"`
	Endpoint string `json:"endpoint"`
	Region   string `json:"region"`
	User     string `json:"user"`
	Password string `json:"password"`
}

func (in remoteRequest) location(c *call) (config.Location, error) {
	return in.resolve(c.vault.Mover.DriveLocation)
}

// resolve asks inDrive only if the address is Drive.
func (in remoteRequest) resolve(inDrive func() (config.Location, error)) (config.Location, error) {
	to, err := config.ParseLocation(in.Address)
	switch {
	case err != nil:
	case to.Kind == config.Drive:
		to, err = inDrive()
	case to.Kind == config.SFTP:
	case to.Kind == config.Rclone:
		to.Password = in.Password
	case to.Kind != config.Folder:
		to.Endpoint, to.Region, to.User, to.Password = in.Endpoint, in.Region, in.User, in.Password
	case !filepath.IsAbs(in.Address) && !strings.HasPrefix(in.Address, "~/"):
		// The page cannot show which folder the program was started in.
		err = fault.Usage.Errorf("give the folder's full path, or an address that starts with s3://, https://, sftp:// or rclone:")
	}
	return to, err
}

func setRemote(c *call, in remoteRequest) (done, error) {
	to, err := in.location(c)
	if err != nil {
		return done{}, err
	}
	y := c.session.syncer
	return done{}, y.alone(c.ctx, func() error { return c.vault.Mover.Connect(c.session.ctx, &to, false, y) })
}
