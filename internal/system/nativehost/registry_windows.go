package nativehost

import (
	"errors"

	"golang.org/x/sys/windows/registry"
)

// registered returns the path of the manifest that key names, for this user or else for all.
func registered(key string) string {
	for _, root := range []registry.Key{registry.CURRENT_USER, registry.LOCAL_MACHINE} {
		if path := valueOf(root, key); path != "" {
			return path
		}
	}
	return ""
}

func valueOf(root registry.Key, key string) string {
	k, err := registry.OpenKey(root, key, registry.QUERY_VALUE)
	if err != nil {
		return ""
	}
	defer k.Close()
	path, _, _ := k.GetStringValue("")
	return path
}

// register makes key name a manifest. It deletes the user's key for none, and for the one that all users have.
func register(key, manifest string) error {
	if manifest == "" || manifest == valueOf(registry.LOCAL_MACHINE, key) {
		if err := registry.DeleteKey(registry.CURRENT_USER, key); !errors.Is(err, registry.ErrNotExist) {
			return err
		}
		return nil
	}
	k, _, err := registry.CreateKey(registry.CURRENT_USER, key, registry.SET_VALUE)
	if err != nil {
		return err
	}
	defer k.Close()
	return k.SetStringValue("", manifest)
}
