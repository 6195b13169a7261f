package domain

import (
	"errors"
	"net/netip"
	"slices"
)

// Targets decides where webhooks may be sent. Tenants choose the URLs, so by
// default nothing is reachable that the public internet cannot reach.
type Targets struct {
	// Allowed is the operator's exceptions.
	Allowed []netip.Prefix
}

var (
	// Outside this block, IPv6 has only local and special addresses.
	globalIPv6 = netip.MustParsePrefix("2000::/3")
	nat64      = netip.MustParsePrefix("64:ff9b::/96")
	notPublic  = prefixes(
		"0.0.0.0/8", "10.0.0.0/8", "100.64.0.0/10", "127.0.0.0/8", "169.254.0.0/16", "172.16.0.0/12", "192.0.0.0/24", "192.0.2.0/24",
		"192.88.99.0/24", "192.168.0.0/16", "198.18.0.0/15", "198.51.100.0/24", "203.0.113.0/24", "224.0.0.0/3",
		// Azure's host endpoint, which has a public-looking address.
		"168.63.129.16/32",
		// Teredo and 6to4 can carry any IPv4 address; the others are for documentation.
		"2001::/23", "2002::/16", "2001:db8::/32", "3fff::/20")
)

func prefixes(texts ...string) (all []netip.Prefix) {
	for _, text := range texts {
		all = append(all, netip.MustParsePrefix(text))
	}
	return all
}

// Allows reports whether a connection may be made to an address.
func (t Targets) Allows(address netip.Addr) bool {
	address = address.Unmap().WithZone("")
	if nat64.Contains(address) {
		address, _ = netip.AddrFromSlice(address.AsSlice()[12:])
	}
	holds := func(p netip.Prefix) bool { return p.Contains(address) }
	if slices.ContainsFunc(t.Allowed, holds) {
		return true
	}
	return (address.Is4() || globalIPv6.Contains(address)) && !slices.ContainsFunc(notPublic, holds)
}

// ErrTargetRefused does not say what a name resolved to, which would map the private network.
var ErrTargetRefused = errors.New("the address is not public; the operator can allow it with WEBHOOK_ALLOWED_NETWORKS")
