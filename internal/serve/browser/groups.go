package browser

import (
	"context"
	"crypto/sha256"
	"encoding/hex"
	"slices"
	"strings"
)

// The extension's groups are categories. One exists only through its entries, so a
// new one is just remembered until a login is saved in it.

const (
	maxNewGroups = 64
	maxGroupName = 1024
)

type groupList struct {
	Groups []*group `json:"groups"`
}

type group struct {
	Name     string   `json:"name"`
	UUID     string   `json:"uuid"`
	Children []*group `json:"children"`
}

func groupID(category string) string {
	sum := sha256.Sum256([]byte(category))
	return hex.EncodeToString(sum[:16])
}

func splitCategory(category string) (parent, name string) {
	i := strings.LastIndexByte(category, '/')
	return category[:max(i, 0)], category[i+1:]
}

// categories returns those in use and those just made, each after its parents.
func categories(v *opened) ([]string, error) {
	all, err := v.WebLogins.Categories()
	v.mu.Lock()
	all = append(all, v.newGroups...)
	v.mu.Unlock()
	for _, category := range all {
		for parent, _ := splitCategory(category); parent != ""; parent, _ = splitCategory(parent) {
			all = append(all, parent)
		}
	}
	slices.Sort(all)
	return slices.Compact(all), err
}

// categoryOf returns the one that a new login is for, or none: the login matters more than its place.
func categoryOf(v *opened, c *call) string {
	all, _ := categories(v)
	if i := slices.IndexFunc(all, func(category string) bool { return groupID(category) == c.GroupUUID }); i >= 0 {
		return all[i]
	}
	return ""
}

func (h *host) groups(ctx context.Context, c *call) (reply, error) {
	v, err := h.approved(ctx, c)
	if err != nil {
		return reply{}, err
	}
	all, err := categories(v)
	groups := map[string]*group{"": {"BlankDrive", groupID(""), []*group{}}}
	for _, category := range all {
		parent, name := splitCategory(category)
		groups[category] = &group{name, groupID(category), []*group{}}
		groups[parent].Children = append(groups[parent].Children, groups[category])
	}
	return reply{Groups: &groupList{[]*group{groups[""]}}}, err
}

func (h *host) newGroup(ctx context.Context, c *call) (reply, error) {
	v, err := h.approved(ctx, c)
	if err != nil {
		return reply{}, err
	}
	category := strings.Trim(c.GroupName, "/ ")
	if category == "" || len(category) > maxGroupName {
		return reply{}, refusal{codeDenied, "a group's name takes 1 to 1,024 bytes"}
	}
	v.mu.Lock()
	defer v.mu.Unlock()
	v.newGroups = append(v.newGroups[max(0, len(v.newGroups)-maxNewGroups):], category)
	_, name := splitCategory(category)
	return reply{Name: name, UUID: groupID(category)}, nil
}
