package client_test

import (
	"context"
	"fmt"
	"log"
	"os"

	"github.com/partywall/partywall/pkg/api"
	"github.com/partywall/partywall/pkg/client"
)

// This signs in as the Owner from the README, and reads their tenant.
func Example() {
	ctx := context.Background()
	partywall, err := client.New(os.Getenv("PARTYWALL_URL"))
	if err != nil {
		log.Fatal(err)
	}
	signIn, err := partywall.Login(ctx, api.LoginRequest{Email: "owner@acme.test", Password: "passw0rd"})
	if err != nil {
		log.Fatal(err)
	}
	acme := partywall.WithToken(signIn.Token).WithTenant(signIn.Tenants[0].ID)

	for role, err := range acme.Roles(api.ListOptions{Sort: "name"}).All(ctx) {
		if err != nil {
			log.Fatal(err)
		}
		fmt.Println(role.Name)
	}
	if err := acme.LeaveTenant(ctx); api.CodeOf(err) == api.CodeLastOwner {
		fmt.Println("The last Owner stays.")
	}
}
