import { createContext, use, useEffect, useState, type ReactNode } from "react";
import { flushSync } from "react-dom";
import { Redirect } from "wouter";
import { RIGHTS, useRead } from "../api/cache";
import { userApi } from "../api/client";
import { useSession } from "../api/session";
import type { Schemas, UserTenant } from "../api/types";
import { Failure, Loading } from "../ui/States";
import { notify } from "../ui/Toasts";
import { via } from "./destination";
import { recall, remember } from "./preferences";

type Profile = Schemas["Profile"];

interface Account extends Profile {
  /** The tenant that was chosen, or else the user's only one. */
  tenant: UserTenant | undefined;
  choose: (tenantId: string) => void;
}

const AccountContext = createContext<Account | null>(null);

export function useAccount(): Account {
  const account = use(AccountContext);
  if (!account) throw new Error("useAccount needs a SignedIn above it");
  return account;
}

export const rememberTenant = (userId: string, tenantId: string) => remember(`tenant.${userId}`, tenantId);

/** Shows its children to someone who is signed in, and sends anyone else to sign in. */
export function SignedIn({ children }: { children: ReactNode }) {
  const session = useSession();
  const profile = useRead([RIGHTS, "profile"], () => userApi.GET("/auth/me"), { enabled: session.state === "signed-in" });
  if (session.state === "signed-out") return <Redirect replace to={session.cause === "left" ? "/login" : via("/login")} />;
  if (profile.data) return <WithProfile profile={profile.data}>{children}</WithProfile>;
  return <main>{profile.error ? <Failure error={profile.error} retry={profile.refetch} /> : <Loading />}</main>;
}

function WithProfile({ profile, children }: { profile: Profile; children: ReactNode }) {
  const { user, tenants } = profile;
  const [chosen, setChosen] = useState(() => recall(`tenant.${user.id}`));
  const tenant = tenants.find(({ id }) => id === chosen) ?? (tenants.length === 1 ? tenants[0] : undefined);

  const [last, setLast] = useState(tenant);
  useEffect(() => {
    if (last && !tenants.some(({ id }) => id === last.id)) notify(`You are no longer a member of ${last.name}.`, "warning");
    setLast(tenant);
    // Joining a second tenant must not unsettle someone who is at work in their first.
    if (tenant && !chosen) setChosen(tenant.id);
  }, [last, tenant, tenants, chosen]);

  const choose = (tenantId: string) => {
    rememberTenant(user.id, tenantId);
    // At once, so that the page that comes next is not first drawn for the last tenant.
    flushSync(() => setChosen(tenantId));
  };
  return <AccountContext value={{ user, tenants, tenant, choose }}>{children}</AccountContext>;
}
