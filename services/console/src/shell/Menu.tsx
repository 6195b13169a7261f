import { ArrowLeftRight, Building2, History, House, LogOut, Menu as MenuIcon, UserCog, X, type LucideIcon } from "lucide-react";
import { use, useState } from "react";
import { Link, useLocation } from "wouter";
import { signOut } from "../api/session";
import { useAccount } from "../session/account";
import { HOME } from "../session/destination";
import { TenantContext } from "../session/tenant";
import { ActionButton, Button } from "../ui/Button";
import { fullName } from "../ui/text";
import { Avatar, Subject } from "../ui/Values";
import { Brand } from "./Brand";
import { isUnder, openSections } from "./sections";

function Item({ path, label, icon: Icon }: { path: string; label: string; icon: LucideIcon }) {
  const [here] = useLocation();
  const current = path === HOME ? here === HOME : isUnder(here, path);
  return (
    <Link className="menu-item" href={path} aria-current={current ? "page" : undefined}>
      <Icon />
      {label}
    </Link>
  );
}

export function Menu() {
  const { user, tenants } = useAccount();
  const scope = use(TenantContext);
  const [here] = useLocation();
  // On a narrow screen the menu folds away, and does so again once a link is followed.
  const [open, setOpen] = useState(false);

  return (
    <header className="side">
      <div className="side-inner">
        <div className="side-top">
          <Brand />
          <Button icon={open ? X : MenuIcon} aria-expanded={open} aria-controls="menu" onClick={() => setOpen(!open)}>
            Menu
          </Button>
        </div>
        <nav id="menu" className={open ? "menu open" : "menu"} aria-label="Main" onClick={() => setOpen(false)}>
          {tenants.length > 0 && (
            <div className="menu-tenant">
              {scope && (
                <Subject
                  name={scope.tenant.name}
                  detail={scope.tenant.role?.name}
                  avatar={<Avatar square name={scope.tenant.name} />}
                />
              )}
              {tenants.length > 1 && (
                <Item path="/select-tenant" label={scope ? "Switch tenant" : "Choose a tenant"} icon={ArrowLeftRight} />
              )}
            </div>
          )}
          <div>
            {scope?.tenant.status !== "archived" && <Item path={HOME} label="Overview" icon={House} />}
            {scope && openSections(scope).map((section) => <Item key={section.path} {...section} />)}
          </div>
          {user.is_super_user && (
            <div>
              <p className="menu-heading">Platform</p>
              <Item path="/app/platform/tenants" label="All tenants" icon={Building2} />
              <Item path="/app/platform/users" label="All users" icon={UserCog} />
              <Item path="/app/platform/audit" label="Platform log" icon={History} />
            </div>
          )}
          <div className="menu-foot">
            <Link className="menu-item" href="/app/account" aria-current={isUnder(here, "/app/account") ? "page" : undefined}>
              <Subject
                name={fullName(user) || user.email}
                detail="Your account"
                avatar={<Avatar name={fullName(user) || user.email} />}
              />
            </Link>
            <ActionButton look="quiet" icon={LogOut} aria-label="Sign out" title="Sign out" run={signOut} />
          </div>
        </nav>
      </div>
    </header>
  );
}
