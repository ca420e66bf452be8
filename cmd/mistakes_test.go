package cmd_test

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"
)

func TestDownloadAddsNothingToTheVaultsOwnFolders(t *testing.T) {
	t.Parallel()
	m := unlocked(t, "--remote", "disk")
	m.write("old/.blankdrive/hardware", []byte("another vault's"))
	m.write("old/disk/log/stray", []byte("another vault's"))
	m.write("old/disk/letter.txt", []byte("mine"))
	m.run("upload", "old")
	contains(t, m.exits(0, "download", "old", "-o", ".").err, "part of the vault itself")
	m.holds("disk/letter.txt", []byte("mine"))
	for _, own := range []string{".blankdrive/hardware", "disk/log/stray"} {
		if _, err := os.Lstat(m.path(own)); err == nil {
			t.Errorf("%s was written", own)
		}
	}

	headers, err := filepath.Glob(m.path("disk/keys/*"))
	check(t, err)
	for _, own := range []string{headers[0], ".blankdrive/activity", ".blankdrive/lock"} {
		m.refuses(2, "part of the vault itself", "download", "letter.txt", "-o", own, "--force")
	}
	m.run("verify")
}

func TestDownloadBesideARemoteTellsCaseApartWhereTheDiskDoes(t *testing.T) {
	t.Parallel()
	m := unlocked(t, "--remote", "disk")
	m.write("old/Data/table.csv", []byte("mine"))
	m.run("upload", "old")
	if _, err := os.Stat(m.path("disk/Data")); err == nil {
		contains(t, m.exits(0, "download", "old", "-o", "disk").err, "part of the vault itself")
		return
	}
	m.run("download", "old", "-o", "disk")
	m.holds("disk/Data/table.csv", []byte("mine"))
}

func TestUploadOfAnEmptyPipeWarns(t *testing.T) {
	t.Parallel()
	m := unlocked(t)
	if said := m.try("rows", "upload", "-", "--name", "shop.sql").err; strings.Contains(said, "empty") {
		t.Error(said)
	}
	contains(t, m.exits(0, "upload", "-", "--name", "shop.sql").err, "Standard input was empty")
}

func TestARenamedSyncedFolderIsToldHowToGoOn(t *testing.T) {
	t.Parallel()
	m := unlocked(t)
	m.write("papers/a (conflict desk 2026-03-04 101500).txt", []byte("a"))
	m.run("folder", "add", "papers")
	m.run("folder", "sync")
	contains(t, m.run("status"), "ago, and not watched; 1 conflict")
	check(t, os.Rename(m.path("papers"), m.path("archive")))
	m.refuses(1, `--to "papers"`, "folder", "sync")
}

func TestASyncedFolderThatBecomesARemoteIsLeftAlone(t *testing.T) {
	t.Parallel()
	for _, dir := range []string{"disk", "disk/data"} {
		m := unlocked(t)
		m.write(dir+"/letter.txt", []byte("mine"))
		m.run("folder", "add", dir)
		m.run("folder", "sync")
		before := m.run("tree")
		// This device would refuse the place, so another moves the vault there.
		m.write("master", []byte(masterPassword))
		m.run("settings", "--remote", "nas")
		m.run("init", "--restore", "--remote", "nas", "--home", "b", "--password-file", "master")
		m.run("settings", "--remote", "disk", "--home", "b", "--password-file", "master")
		m.run("sync")
		m.refuses(1, "the vault itself is kept in this folder", "folder", "sync", "--force")
		if after := m.run("tree"); after != before {
			t.Errorf("the vault was stored in itself:\n%s", after)
		}
	}
}

func TestVersionsOfALoginPointsToTheFolderOfThatName(t *testing.T) {
	t.Parallel()
	m := unlocked(t)
	m.write("photos/beach.jpg", []byte("sand"))
	m.run("upload", "photos")
	m.run("add", "Google Photos", "--no-password")
	m.run("add", "Photos", "--no-password")
	contains(t, m.exits(0, "versions", "photos").err, `"photos/"`)
	if said := m.exits(0, "versions", "google").err; strings.Contains(said, "folder") {
		t.Error(said)
	}
}

func TestMirrorAsksAboutAnEmptyMountPointInsideTheFolder(t *testing.T) {
	t.Parallel()
	m := unlocked(t)
	for i := range 12 {
		for _, dir := range []string{"all/disk/films", "all/deleted", "all/a", "all/b", "all/c"} {
			m.write(fmt.Sprintf("%s/%d", dir, i), []byte("x"))
		}
	}
	m.run("upload", "all")
	check(t, os.RemoveAll(m.path("all/deleted")))
	if said := m.exits(0, "upload", "all", "--delete").err; strings.Contains(said, "not mounted") {
		t.Error(said)
	}
	check(t, os.RemoveAll(m.path("all/disk/films")))
	contains(t, m.exits(0, "upload", "all", "--delete", "--dry-run").err, "disk is empty, as when its disk is not mounted, so this upload moves its 12 files")
}
