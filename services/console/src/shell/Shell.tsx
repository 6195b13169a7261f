import { use, useEffect, useRef } from "react";
import { Redirect, useLocation } from "wouter";
import { RestoreTenant } from "../pages/tenant/Settings";
import { useAccount } from "../session/account";
import { via } from "../session/destination";
import { InTenant, TenantContext } from "../session/tenant";
import { Notice } from "../ui/States";
import { Menu } from "./Menu";
import { needsTenant, Pages } from "./Pages";

/** The frame around every page under /app. */
export function Shell() {
  const { tenant, tenants } = useAccount();
  const [path] = useLocation();
  if (tenant)
    return (
      <InTenant key={tenant.id} tenant={tenant}>
        <Frame />
      </InTenant>
    );
  if (tenants.length > 1 && needsTenant(path)) return <Redirect replace to={via("/select-tenant")} />;
  return <Frame />;
}

function Frame() {
  const scope = use(TenantContext);
  const [path] = useLocation();
  const main = useRef<HTMLElement>(null);
  const shown = useRef(path);
  // As after a page load, a new page is read from its top.
  useEffect(() => {
    if (shown.current === path) return;
    shown.current = path;
    main.current?.focus({ preventScroll: true });
    scrollTo(0, 0);
  }, [path]);

  return (
    <div className="shell">
      <a className="skip" href="#content">
        Skip to content
      </a>
      <Menu />
      <main id="content" ref={main} tabIndex={-1}>
        {scope?.tenant.status === "archived" && needsTenant(path) && (
          <Notice tone="warning" action={scope.isOwner && <RestoreTenant />}>
            <strong>{scope.tenant.name} is archived.</strong> Nothing has been deleted, but nobody can use it until an Owner
            restores it.
          </Notice>
        )}
        <Pages key={path} />
      </main>
    </div>
  );
}
