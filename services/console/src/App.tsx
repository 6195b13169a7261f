import { Redirect, Route, Switch } from "wouter";
import { Cache } from "./api/cache";
import { restoreSession, useSession } from "./api/session";
import { AcceptInvitation } from "./pages/entry/AcceptInvitation";
import { Login } from "./pages/entry/Login";
import { ConfirmSignup, ForgotPassword, ResetPassword, Signup } from "./pages/entry/Mailed";
import { SelectTenant } from "./pages/entry/SelectTenant";
import { SignedIn } from "./session/account";
import { HOME } from "./session/destination";
import { Crashed } from "./shell/Crashed";
import { Shell } from "./shell/Shell";
import { Failure, Loading } from "./ui/States";
import { Toasts } from "./ui/Toasts";

// The gateway lists these same paths, and serves the console on no other.
export function App() {
  const session = useSession();
  if (session.state === "restoring")
    return (
      <main>
        <Loading />
      </main>
    );
  if (session.state === "unreachable")
    return (
      <main>
        <Failure error={session.error} retry={restoreSession} />
      </main>
    );
  return (
    <Crashed>
      <Cache key={session.state === "signed-in" ? session.userId : ""}>
        <Switch>
          <Route path="/login" component={Login} />
          <Route path="/forgot-password" component={ForgotPassword} />
          <Route path="/reset-password" component={ResetPassword} />
          <Route path="/signup" component={Signup} />
          <Route path="/signup/confirm" component={ConfirmSignup} />
          <Route path="/accept-invitation" component={AcceptInvitation} />
          <Route path="/">
            <Redirect replace to={HOME} />
          </Route>
          <Route>
            <SignedIn>
              <Switch>
                <Route path="/select-tenant" component={SelectTenant} />
                <Route component={Shell} />
              </Switch>
            </SignedIn>
          </Route>
        </Switch>
      </Cache>
      <Toasts />
    </Crashed>
  );
}
