// Loads the databases of real applications, from Debian's packages. None of their files is part of the project.
import assert from "node:assert/strict";
import { existsSync } from "node:fs";
import { join } from "node:path";
import { ROOT, run } from "../../scripts/bundle.ts";
import { findProgram } from "../../scripts/servers.ts";
import type { Scratch } from "../support/scratch.ts";

const CACHE = join(ROOT, ".cache", "applications");

/** Unpacks a package without installing it, and gives its folder. */
async function unpacked(name: string): Promise<string> {
  const folder = join(CACHE, name);
  if (existsSync(join(folder, "usr"))) return folder;
  await Deno.mkdir(folder, { recursive: true });
  await run("apt-get", ["download", name], { cwd: folder });
  const archive = [...Deno.readDirSync(folder)].find((entry) => entry.name.endsWith(".deb"))!;
  await run("dpkg-deb", ["-x", archive.name, "."], { cwd: folder });
  return folder;
}

/** The engine's own client, reading a script from standard input. */
function clientOf(db: Scratch): string[] {
  if (db.engine === "postgres") return [findProgram("psql")!, "-q", "-v", "ON_ERROR_STOP=1", db.url];
  const { hostname, port, username, password } = new URL(db.url);
  const login = [`--host=${hostname}`, `--port=${port || 3306}`, `--user=${username}`, `--password=${password}`];
  return [findProgram("mariadb")!, "--no-defaults", ...login, "--default-character-set=utf8mb4", db.name];
}

export async function installZabbix(db: Scratch, scripts = ["schema", "images", "data"]): Promise<void> {
  const name = db.pick({ mysql: "zabbix-server-mysql", postgres: "zabbix-server-pgsql" });
  const folder = join(await unpacked(name), "usr", "share", name);
  if (db.engine === "mysql") await db.sql(`ALTER DATABASE ${db.name} COLLATE utf8mb4_bin`);
  const [program, ...args] = clientOf(db);
  for (const script of scripts) {
    const client = new Deno.Command(program!, { args, stdin: "piped", stdout: "null" }).spawn();
    const file = await Deno.open(join(folder, `${script}.sql.gz`));
    await file.readable.pipeThrough(new DecompressionStream("gzip")).pipeTo(client.stdin);
    assert.ok((await client.status).success, `${script}.sql loads`);
  }
  if (db.engine === "postgres") await db.sql("ANALYZE");
}

/** Migrates the contrib apps, and fills them through Django's own models. */
const DJANGO = `
import json, sys, django
from django.conf import settings
apps = "admin auth contenttypes sessions messages sites flatpages redirects".split()
settings.configure(DATABASES={"default": json.loads(sys.argv[1])}, SECRET_KEY="x", SITE_ID=1, USE_TZ=True,
    INSTALLED_APPS=["django.contrib." + app for app in apps], DEFAULT_AUTO_FIELD="django.db.models.AutoField")
django.setup()
from django.core.management import call_command
call_command("migrate", verbosity=0, skip_checks=True)
from django.contrib.admin.models import LogEntry
from django.contrib.auth.models import Group, Permission, User
from django.contrib.contenttypes.models import ContentType
from django.contrib.flatpages.models import FlatPage
from django.contrib.redirects.models import Redirect
from django.contrib.sessions.backends.db import SessionStore
from django.contrib.sites.models import Site
names = [("admin", "", ""), ("bot", "", ""), ("ann", "Ann", "Lee"), ("ann2", "Ann", "Lee"), ("jose", "José", "")]
users = [User.objects.create(username=u, first_name=f, last_name=l) for u, f, l in names]
sites = [Site.objects.get(), Site.objects.create(domain="shop.example.com", name="example.com")]
permissions = list(Permission.objects.all())
for i, user in enumerate(users):
    group = Group.objects.create(name="Group %d" % i)
    group.permissions.set(permissions[i::4])
    user.groups.set(Group.objects.all())
    user.user_permissions.set(permissions[i::7])
    kind = ContentType.objects.all()[i] if i else None
    LogEntry.objects.create(user=user, content_type=kind, object_id=str(i), object_repr="x", action_flag=1)
    FlatPage.objects.create(url="/p%d/" % i, title="About").sites.set(sites[: 1 + i % 2])
    Redirect.objects.create(site=sites[i % 2], old_path="/o%d/" % i, new_path="/p%d/" % i)
    SessionStore().create()
`;

function djangoDatabase(db: Scratch): object {
  if (db.engine === "sqlite") return { ENGINE: "django.db.backends.sqlite3", NAME: db.url };
  const { hostname, port, username, password } = new URL(db.url);
  const backend = db.pick({ postgres: "postgresql", mysql: "mysql" });
  return {
    ENGINE: `django.db.backends.${backend}`,
    NAME: db.name,
    HOST: hostname,
    PORT: port,
    USER: username,
    PASSWORD: password,
  };
}

/** Needs python3-django, python3-psycopg2 and python3-mysqldb, which are for the system's own Python. */
export async function installDjango(db: Scratch): Promise<void> {
  await run("/usr/bin/python3", ["-c", DJANGO, JSON.stringify(djangoDatabase(db))]);
}
