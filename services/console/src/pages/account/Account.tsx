import { useState, type ReactNode } from "react";
import { userApi } from "../../api/client";
import { reworded } from "../../api/transport";
import { useAccount } from "../../session/account";
import { chooseTheme, currentTheme, themes } from "../../session/theme";
import { Input, NewPassword, Select } from "../../ui/Fields";
import { Form } from "../../ui/Form";
import { Card, Page } from "../../ui/Page";
import { Notice } from "../../ui/States";
import { Badge } from "../../ui/Values";

export function AccountPage({ children }: { children: ReactNode }) {
  const { user } = useAccount();
  return (
    <Page
      title="Your account"
      lead={user.email}
      badge={user.is_super_user && <Badge tone="accent">Super user</Badge>}
      tabs={{ Profile: "/app/account", "Sign-ins": "/app/account/sign-ins" }}
    >
      {children}
    </Page>
  );
}

export function Account() {
  const { user } = useAccount();
  // A new key empties the password form.
  const [changes, setChanges] = useState(0);
  return (
    <AccountPage>
      {!user.is_verified && (
        <Notice>
          An administrator made this account. To confirm that the address is yours, sign out and use “Forgot your password?”.
        </Notice>
      )}
      <div className="split">
        <div className="stack">
          <Card title="Name" lead="Shown to the administrators of your tenants.">
            <Form
              submit="Save name"
              done="Name saved."
              run={({ text }) =>
                userApi.PATCH("/auth/me", { body: { first_name: text("first_name"), last_name: text("last_name") } })
              }
            >
              <div className="field-row">
                <Input
                  name="first_name"
                  label="First name"
                  required={false}
                  autoComplete="given-name"
                  defaultValue={user.first_name}
                />
                <Input
                  name="last_name"
                  label="Last name"
                  required={false}
                  autoComplete="family-name"
                  defaultValue={user.last_name}
                />
              </div>
            </Form>
          </Card>
          <Card title="Password" lead="Changing it signs you out everywhere else.">
            <Form
              key={changes}
              submit="Change password"
              done="Password changed."

              after={() => setChanges(changes + 1)}
              run={({ text }) =>
                userApi
                  .POST("/auth/password", {
                    body: { current_password: text("current_password"), new_password: text("new_password") },
                  })
                  .catch(reworded("INVALID_CREDENTIALS", "current_password", "that password is wrong"))
              }
            >
              <input hidden readOnly autoComplete="username" value={user.email} />
              <Input name="current_password" label="Current password" type="password" autoComplete="current-password" />
              <NewPassword name="new_password" label="New password" />
            </Form>
          </Card>
        </div>
        <Card title="Appearance" lead="Applies to this browser.">
          <Select name="theme" label="Theme" defaultValue={currentTheme()} onChange={(event) => chooseTheme(event.target.value)}>
            {Object.entries(themes).map(([value, label]) => (
              <option key={value} value={value}>
                {label}
              </option>
            ))}
          </Select>
        </Card>
      </div>
    </AccountPage>
  );
}
