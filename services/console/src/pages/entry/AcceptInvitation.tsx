import { useState } from "react";
import { useLocation } from "wouter";
import { useRead } from "../../api/cache";
import { userApi } from "../../api/client";
import { publicApi, signIn, signOut, useSession } from "../../api/session";
import { dataOf, hasCode } from "../../api/transport";
import type { Schemas } from "../../api/types";
import { rememberTenant } from "../../session/account";
import { HOME } from "../../session/destination";
import { mailedToken } from "../../session/mailedToken";
import { ActionButton, Button } from "../../ui/Button";
import { NewPassword } from "../../ui/Fields";
import { Form, type Values } from "../../ui/Form";
import { notify } from "../../ui/Toasts";
import { Entry } from "./Entry";
import { SignInForm } from "./Login";
import { IncompleteLink } from "./Mailed";

const TITLE = "Accept your invitation";

/** A link does not say whether its address has an account, so the server's refusal steers between the steps. */
export function AcceptInvitation() {
  const signedIn = useSession().state === "signed-in";
  const [step, setStep] = useState<"confirm" | "password" | "sign in">(signedIn ? "confirm" : "password");
  const profile = useRead(["invitee"], () => userApi.GET("/auth/me"), { enabled: signedIn });
  const [, navigate] = useLocation();
  const token = mailedToken();

  const enter = ({ tenant, member }: Schemas["Accepted"]) => {
    rememberTenant(member.user_id, tenant.id);
    navigate(HOME, { replace: true });
    notify(`You have joined ${tenant.name}.`);
  };
  const acceptSignedIn = async () => {
    try {
      enter(await dataOf(userApi.POST("/invitations/accept", { body: { token } })));
    } catch (error) {
      if (!hasCode(error, "VALIDATION_ERROR")) throw error;
      setStep("password");
    }
  };
  const acceptWithPassword = async ({ text }: Values) => {
    const password = text("password");
    try {
      const accepted = await dataOf(publicApi.POST("/invitations/accept", { body: { token, password } }));
      // The link is spent by now. If signing in fails, the sign-in page is the way on.
      await signIn(publicApi.POST("/auth/login", { body: { email: accepted.member.email, password } })).finally(() =>
        enter(accepted),
      );
    } catch (error) {
      if (!hasCode(error, "UNAUTHENTICATED")) throw error;
      setStep("sign in");
    }
  };

  if (!token) return <IncompleteLink />;
  switch (step) {
    case "confirm":
      return (
        <Entry
          title={TITLE}
          lead={`You are signed in as ${profile.data?.user.email ?? "…"}.`}
          foot={
            <ActionButton look="quiet" run={signOut}>
              Use another account
            </ActionButton>
          }
        >
          <Form submit="Accept invitation" run={acceptSignedIn} />
        </Entry>
      );
    case "password":
      return (
        <Entry
          title={TITLE}
          lead="Choose the password that you will sign in with."
          foot={
            !signedIn && (
              <Button look="quiet" onClick={() => setStep("sign in")}>
                I already have an account
              </Button>
            )
          }
        >
          <Form submit="Accept invitation" run={acceptWithPassword}>
            <NewPassword autoFocus />
          </Form>
        </Entry>
      );
    case "sign in":
      return (
        <Entry
          title="Sign in to accept"
          lead="Use the account that you already have for the invited address."
          foot={
            <Button look="quiet" onClick={() => setStep("password")}>
              I have no account yet
            </Button>
          }
        >
          <SignInForm />
        </Entry>
      );
  }
}
