//go:build !windows

package nativehost

import "errors"

func registered(string) string { return "" }

func register(string, string) error { return errors.ErrUnsupported }
