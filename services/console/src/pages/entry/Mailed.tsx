import { useState } from "react";
import { Link, useLocation } from "wouter";
import { useOptions } from "../../api/options";
import { publicApi, restoreSession, signIn } from "../../api/session";
import { HOME } from "../../session/destination";
import { mailedToken } from "../../session/mailedToken";
import { EmailInput, NewPassword } from "../../ui/Fields";
import { Form, type Values } from "../../ui/Form";
import { Entry } from "./Entry";

const backToLogin = <Link href="/login">Back to sign in</Link>;

interface AskProps {
  title: string;
  lead: string;
  route: "/auth/password/forgot" | "/auth/signup";
  sent: (email: string) => string;
}

function AskForLink({ title, lead, route, sent }: AskProps) {
  const [sentTo, setSentTo] = useState<string>();
  const ask = async ({ text }: Values) => {
    await publicApi.POST(route, { body: { email: text("email") } });
    setSentTo(text("email"));
  };
  if (sentTo) return <Entry title="Check your email" lead={<span role="status">{sent(sentTo)}</span>} foot={backToLogin} />;
  return (
    <Entry title={title} lead={lead} foot={backToLogin}>
      <Form submit="Send link" run={ask}>
        <EmailInput autoComplete="username" autoFocus />
      </Form>
    </Entry>
  );
}

export function ForgotPassword() {
  const title = "Reset your password";
  if (useOptions().data?.mail === false)
    return (
      <Entry title={title} lead="This server does not send email. Ask whoever runs it for a reset link." foot={backToLogin} />
    );
  return (
    <AskForLink
      title={title}
      lead="We will email you a link to choose a new one."
      route="/auth/password/forgot"
      sent={(email) => `If ${email} has an account, a link is on its way. It works for one hour.`}
    />
  );
}

export function Signup() {
  if (useOptions().data?.signup === false)
    return <Entry title="Sign-up is closed" lead="Ask an administrator of your organization to invite you." foot={backToLogin} />;
  return (
    <AskForLink
      title="Create an account"
      lead="We will email you a link to confirm your address."
      route="/auth/signup"
      sent={(email) => `A message is on its way to ${email}. Follow its link to carry on.`}
    />
  );
}

export function IncompleteLink() {
  return (
    <Entry
      title="This link is incomplete"
      lead="Open the link in your email again, or copy all of it into the address bar."
      foot={backToLogin}
    />
  );
}

const proofOf = ({ text }: Values) => ({ body: { token: mailedToken(), password: text("password") } });

export function ResetPassword() {
  const [, navigate] = useLocation();
  const reset = async (values: Values) => {
    await publicApi.POST("/auth/password/reset", proofOf(values));
    await restoreSession();
    navigate("/login", { replace: true });
  };
  if (!mailedToken()) return <IncompleteLink />;
  return (
    <Entry
      title="Choose a new password"
      lead="This signs you out on every device."
      foot={<Link href="/forgot-password">Ask for a new link</Link>}
    >
      <Form submit="Set password" run={reset} done="Your password is set. Sign in with it.">
        <NewPassword label="New password" autoFocus />
      </Form>
    </Entry>
  );
}

export function ConfirmSignup() {
  const [, navigate] = useLocation();
  const confirm = async (values: Values) => {
    await signIn(publicApi.POST("/auth/signup/confirm", proofOf(values)));
    navigate(HOME, { replace: true });
  };
  if (!mailedToken()) return <IncompleteLink />;
  return (
    <Entry
      title="Finish creating your account"
      lead="Choose the password that you will sign in with."
      foot={<Link href="/signup">Ask for a new link</Link>}
    >
      <Form submit="Create account" run={confirm}>
        <NewPassword autoFocus />
      </Form>
    </Entry>
  );
}
