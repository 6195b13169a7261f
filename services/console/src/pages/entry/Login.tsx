import { Link, Redirect } from "wouter";
import { useOptions } from "../../api/options";
import { publicApi, signIn, useSession } from "../../api/session";
import { useDestination } from "../../session/destination";
import { EmailInput, Input } from "../../ui/Fields";
import { Form } from "../../ui/Form";
import { Loaded, Notice } from "../../ui/States";
import { Entry } from "./Entry";
import { FirstRun } from "./FirstRun";

export function Login() {
  const session = useSession();
  const destination = useDestination();
  const options = useOptions();
  if (session.state === "signed-in") return <Redirect replace to={destination} />;
  return (
    <Loaded query={options}>
      {({ needs_bootstrap, needs_bootstrap_token, mail, signup }) =>
        needs_bootstrap ? (
          <FirstRun needsToken={needs_bootstrap_token} />
        ) : (
          <Entry
            title="Sign in"
            foot={
              <>
                <Link href="/forgot-password">Forgot your password?</Link>
                {signup && mail && <Link href="/signup">Create an account</Link>}
              </>
            }
          >
            {session.state === "signed-out" && session.cause === "ended" && (
              <Notice>Your sign-in has ended. Sign in again to carry on.</Notice>
            )}
            <SignInForm />
          </Entry>
        )
      }
    </Loaded>
  );
}

export function SignInForm() {
  return (
    <Form
      submit="Sign in"
      run={({ text }) => signIn(publicApi.POST("/auth/login", { body: { email: text("email"), password: text("password") } }))}
    >
      <EmailInput autoComplete="username" autoFocus />
      <Input name="password" label="Password" type="password" autoComplete="current-password" />
    </Form>
  );
}
