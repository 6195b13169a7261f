package domain

import (
	"net/netip"
	"testing"

	"github.com/stretchr/testify/assert"
)

func TestAnIPv6NetworkSharesOneLimit(t *testing.T) {
	key := func(address string) string { return Throttle{}.Address(netip.MustParseAddr(address)).Key }
	assert.Equal(t, key("2001:db8::1"), key("2001:db8::ffff:2"))
	assert.NotEqual(t, key("2001:db8::1"), key("2001:db8:0:1::1"))
	assert.NotEqual(t, key("192.0.2.1"), key("192.0.2.2"))
}
