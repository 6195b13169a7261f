package batch

import (
	"context"
	"errors"
	"strconv"
	"sync"
	"testing"
	"testing/synctest"

	"github.com/stretchr/testify/assert"
)

func TestALookUpNeverSharesAFetchThatBeganBeforeIt(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var fetched [][]int
		release := make(chan struct{})
		b := New(8, func(_ context.Context, keys []int) (values []string, _ error) {
			fetched = append(fetched, keys)
			<-release
			for _, key := range keys {
				values = append(values, strconv.Itoa(key)+" in "+strconv.Itoa(len(fetched)))
			}
			return values, nil
		})
		go b.Workers(1)(t.Context())

		var askers sync.WaitGroup
		answers := make([]string, 4)
		for i, key := range []int{7, 7, 8, 9} {
			askers.Go(func() { answers[i], _ = b.Get(t.Context(), key) })
			synctest.Wait()
		}
		close(release)
		askers.Wait()

		assert.Equal(t, [][]int{{7}, {7, 8, 9}}, fetched)
		assert.Equal(t, []string{"7 in 1", "7 in 2", "8 in 2", "9 in 2"}, answers)
	})
}

func TestAStuckFetchHoldsUpNeitherOthersNorACallerWhoGivesUp(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		failed := errors.New("failed")
		b := New(8, func(ctx context.Context, keys []string) ([]string, error) {
			if keys[0] == "stuck" {
				<-ctx.Done()
			}
			return nil, failed
		})
		go b.Workers(2)(t.Context())

		ctx, cancel := context.WithTimeout(t.Context(), 1)
		defer cancel()
		_, err := b.Get(ctx, "stuck")
		assert.Equal(t, context.DeadlineExceeded, err)
		_, err = b.Get(t.Context(), "next")
		assert.Equal(t, failed, err)
	})
}
