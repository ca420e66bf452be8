package app

import (
	"github.com/blankdrive/blankdrive/internal/fault"
	"github.com/blankdrive/blankdrive/internal/remote"
	"github.com/blankdrive/blankdrive/sync/s3"
	"github.com/blankdrive/blankdrive/sync/webdav"
)

func (l Location) s3Config() s3.Config {
	return s3.Config{
		URL: l.Address, Endpoint: l.Endpoint, Region: l.Region, PathStyle: l.Addressing,
		AccessKey: l.User, SecretKey: l.Password, SessionToken: l.Token, UseInstanceRole: l.InstanceRole,
	}
}

// FillFromAWS completes an S3 location from the AWS_* variables and the profile.
func (l *Location) FillFromAWS() error {
	c := l.s3Config()
	err := s3.FromEnvironment(&c)
	l.Endpoint, l.Region, l.Addressing = c.Endpoint, c.Region, c.PathStyle
	l.User, l.Password, l.Token = c.AccessKey, c.SecretKey, c.SessionToken
	return err
}

func openServer(l Location) (remote.Remote, error) {
	switch l.Kind {
	case S3:
		// A session token expires within hours, so a fresh one around us goes before the stored one.
		if fresh := (Location{Kind: S3, Address: l.Address}); l.Token != "" && fresh.FillFromAWS() == nil && fresh.Token != "" {
			l.User, l.Password, l.Token = fresh.User, fresh.Password, fresh.Token
		}
		return s3.New(l.s3Config())
	case WebDAV:
		return webdav.New(webdav.Config{URL: l.Address, User: l.User, Password: l.Password})
	}
	return nil, fault.Usage.Errorf("this version cannot use a remote of the kind %q", l.Kind)
}
