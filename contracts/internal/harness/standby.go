package harness

import (
	"context"
	"path/filepath"
	"sync"
	"time"

	"github.com/jackc/pgx/v5"
	"github.com/stretchr/testify/require"
)

// StartStandby starts a streaming standby of a primary, at an address of its own. It is asynchronous until
// [Postgres.Synchronize], and goes on following after a Crash and a Start. It needs pg_basebackup beside the server.
func (p *Postgres) StartStandby() *Postgres {
	p.t.Helper()
	// These are copied to the standby. Without the first, one that lost its primary takes 5 seconds to look again.
	p.Set("wal_retrieve_retry_interval", "100ms")
	p.Set("wal_keep_size", "256MB")
	dir := sharedDir(p.t)
	giveToServer(p.t, dir)
	data := filepath.Join(dir, "data")
	output, err := asServer(filepath.Join(p.bin, "pg_basebackup"), "--dbname", p.URL("postgres"), "--pgdata", data,
		"--write-recovery-conf", "--checkpoint", "fast", "--no-sync", "--no-manifest").CombinedOutput()
	require.NoError(p.t, err, "%s", output)
	standby := startOn(p.t, data, p.bin, p.host, p.certificate)
	standby.password = p.password
	standby.Await(`EXISTS (SELECT FROM pg_stat_wal_receiver WHERE status = 'streaming')`)
	return standby
}

// Synchronize makes a primary's commits wait for a standby, and returns once one is confirming them.
func (p *Postgres) Synchronize() {
	p.t.Helper()
	p.Set("synchronous_standby_names", "*")
	p.Await(`EXISTS (SELECT FROM pg_stat_replication WHERE sync_state = 'sync')`)
}

// Promote makes a standby a primary. The old one is left as it is.
func (p *Postgres) Promote() {
	p.t.Helper()
	p.Exec(`SELECT pg_promote()`)
}

// PauseReplay freezes what a standby shows, once it shows all that primary has committed.
func (p *Postgres) PauseReplay(primary *Postgres) {
	p.t.Helper()
	var position string
	require.NoError(p.t, primary.asSuperuser(func(ctx context.Context, conn *pgx.Conn) error {
		return conn.QueryRow(ctx, `SELECT pg_current_wal_flush_lsn()::text`).Scan(&position)
	}))
	p.Await(`pg_last_wal_replay_lsn() >= '` + position + `'`)
	p.Exec(`SELECT pg_wal_replay_pause()`)
	p.Await(`pg_get_wal_replay_pause_state() = 'paused'`)
}

// CancelWaits cuts short every commit's wait for the standby, as a client's timeout would later, until stop is called.
// Such a commit reports success and is visible, although the standby lacks it.
func (p *Postgres) CancelWaits() (stop func()) {
	ctx, cancel := context.WithCancel(p.t.Context())
	var cancelling sync.WaitGroup
	cancelling.Go(func() {
		err := p.asSuperuser(func(_ context.Context, conn *pgx.Conn) (err error) {
			for ; err == nil; time.Sleep(20 * time.Millisecond) {
				_, err = conn.Exec(ctx, `SELECT pg_cancel_backend(pid) FROM pg_stat_activity WHERE wait_event = 'SyncRep'`)
			}
			return err
		})
		if ctx.Err() == nil {
			p.t.Errorf("cancel the waits for the standby: %v", err)
		}
	})
	return func() {
		cancel()
		cancelling.Wait()
	}
}

// Set changes a setting of the running server, and returns once new sessions have it. Give value as SHOW prints it.
func (p *Postgres) Set(name, value string) {
	p.t.Helper()
	p.Exec(`ALTER SYSTEM SET ` + name + ` = '` + value + `'`)
	p.Exec(`SELECT pg_reload_conf()`)
	p.Await(`current_setting('` + name + `') = '` + value + `'`)
}

// Exec runs SQL as the superuser, in the database postgres.
func (p *Postgres) Exec(sql string) {
	p.t.Helper()
	require.NoError(p.t, p.asSuperuser(func(ctx context.Context, conn *pgx.Conn) error {
		_, err := conn.Exec(ctx, sql)
		return err
	}))
}

// Await returns once a condition in SQL is true there.
func (p *Postgres) Await(condition string) {
	p.t.Helper()
	for deadline := time.Now().Add(patience); ; time.Sleep(20 * time.Millisecond) {
		var holds bool
		require.NoError(p.t, p.asSuperuser(func(ctx context.Context, conn *pgx.Conn) error {
			return conn.QueryRow(ctx, "SELECT "+condition).Scan(&holds)
		}))
		if holds {
			return
		}
		require.True(p.t, time.Now().Before(deadline), "gave up waiting until %s", condition)
	}
}

func (p *Postgres) asSuperuser(fn func(context.Context, *pgx.Conn) error) error {
	ctx := p.t.Context()
	conn, err := pgx.Connect(ctx, p.URL("postgres")+"?dbname=postgres")
	if err != nil {
		return err
	}
	defer conn.Close(ctx)
	return fn(ctx, conn)
}
