import {
  FolderKanban,
  KeyRound,
  ScrollText,
  Settings,
  ShieldCheck,
  Stethoscope,
  Users,
  Webhook,
  type LucideIcon,
} from "lucide-react";
import type { TenantScope } from "../session/tenant";

interface Section {
  path: string;
  label: string;
  icon: LucideIcon;
  about: string;
  needs?: string[];
}

/** The parts of a tenant, for the menu, the overview and the guard on each page. */
export const sections: Section[] = [
  {
    path: "/app/members",
    label: "Members",
    icon: Users,
    about: "Who belongs here, in which roles.",
    needs: ["members:read"],
  },
  { path: "/app/roles", label: "Roles", icon: ShieldCheck, about: "What each role allows.", needs: ["roles:read"] },
  { path: "/app/projects", label: "Projects", icon: FolderKanban, about: "Areas of work and their members." },
  {
    path: "/app/service-accounts",
    label: "Service accounts",
    icon: KeyRound,
    about: "API keys for programs.",
    needs: ["service_accounts:read"],
  },
  {
    path: "/app/webhooks",
    label: "Webhooks",
    icon: Webhook,
    about: "Send events to your own systems.",
    needs: ["webhooks:read", "audit:read"],
  },
  { path: "/app/audit", label: "Audit log", icon: ScrollText, about: "Who changed what, and when.", needs: ["audit:read"] },
  {
    path: "/app/diagnostics",
    label: "Diagnostics",
    icon: Stethoscope,
    about: "Find and repair damaged access.",
    needs: ["members:read"],
  },
  { path: "/app/settings", label: "Settings", icon: Settings, about: "This tenant’s name and details." },
];

export const isUnder = (path: string, section: string) => path === section || path.startsWith(`${section}/`);

export function openSections({ tenant, can }: TenantScope): Section[] {
  if (tenant.status === "archived") return sections.filter(({ path }) => path === "/app/settings");
  return sections.filter(({ needs = [] }) => needs.every((code) => can(code)));
}
