import { byId, userApi } from "../../api/client";
import { FormDialog } from "../../ui/Dialog";
import { List } from "../../ui/List";
import { Badge, Subject, Time } from "../../ui/Values";
import { AccountPage } from "./Account";

// In order: each browser also claims to be those after it, and so does each system.
const browsers = { Edge: "Edg/", Firefox: "Firefox/", Chrome: "Chrome/", Safari: "Safari/" };
const systems = { Android: "Android", iOS: "like Mac OS", macOS: "Mac OS", Windows: "Windows", Linux: "Linux" };

function deviceOf(userAgent: string): string {
  const [browser, system] = [browsers, systems].map(
    (marks) => Object.entries(marks).find(([, mark]) => userAgent.includes(mark))?.[0],
  );
  return browser && system ? `${browser} on ${system}` : userAgent || "Unknown device";
}

export function SignIns() {
  return (
    <AccountPage>
      <List
        noun="sign-ins"
        load={(query) => userApi.GET("/auth/sessions", { params: { query } })}
        defaultSort="-created_at"
        columns={[
          {
            title: "Device",
            cell: ({ user_agent, address, current }) => (
              <Subject name={deviceOf(user_agent)} detail={address} badge={current && <Badge tone="good">This one</Badge>} />
            ),
          },
          { title: "Signed in", sort: "-created_at", cell: ({ created_at }) => <Time at={created_at} to="minute" /> },
          { title: "Last active", sort: "-last_used_at", cell: ({ last_used_at }) => <Time at={last_used_at} to="minute" /> },
        ]}
        actions={({ id, user_agent, current }) => (
          <FormDialog
            button={{ look: "quiet danger", children: "End sign-in", hidden: current }}
            title="End this sign-in?"
            submit="End sign-in"
            look="destroy"
            done="Sign-in ended."
            run={() => userApi.DELETE("/auth/sessions/{id}", byId(id))}
          >
            <p>{deviceOf(user_agent)} is signed out at once. If that was not you, change your password too.</p>
          </FormDialog>
        )}
      />
    </AccountPage>
  );
}
