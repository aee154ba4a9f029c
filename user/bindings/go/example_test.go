// SPDX-License-Identifier: LGPL-2.1-or-later

package cqs_test

import (
	"context"
	"errors"
	"fmt"
	"log"
	"strconv"
	"time"

	"cqs.invalid/cqs"
)

// Take an order, and then put its receipt and delete it in one step.
func Example() {
	ctx := context.Background()
	conn, err := cqs.Connect(ctx, "", nil)
	if err != nil {
		log.Fatal(err)
	}
	defer conn.Close()

	if _, err := conn.Put(ctx, "orders", []byte("tea"), nil); err != nil {
		log.Fatal(err)
	}
	order, err := conn.Get(ctx, "orders")
	if err != nil {
		log.Fatal(err)
	}
	var unit cqs.Unit
	unit.Reply(order, "receipts", order.Body, nil)
	unit.Delete(order.Token)
	if _, err := conn.Commit(ctx, &unit); err != nil {
		log.Fatal(err)
	}

	receipt, err := conn.Get(ctx, "receipts")
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("paid for %s\n", receipt.Body)
	// Output: paid for tea
}

func ExampleConn_Get() {
	conn, err := cqs.Connect(context.Background(), "", nil)
	if err != nil {
		log.Fatal(err)
	}
	defer conn.Close()

	ctx, cancel := context.WithTimeout(context.Background(), 10*time.Millisecond)
	defer cancel()
	if _, err := conn.Get(ctx, "quiet"); errors.Is(err, context.DeadlineExceeded) {
		fmt.Println("nothing came")
	}
	// Output: nothing came
}

// A named producer numbers its units, so that it can simply start again after a crash.
func ExampleUnit_number() {
	ctx := context.Background()
	conn, err := cqs.Connect(ctx, "", &cqs.Options{Client: "importer"})
	if err != nil {
		log.Fatal(err)
	}
	defer conn.Close()

	for _, line := range []uint64{1, 1, 2} {
		unit := cqs.Unit{Number: line}
		unit.Put("imports", []byte(fmt.Sprint("line ", line)), nil)
		result, err := conn.Commit(ctx, &unit)
		if err != nil {
			log.Fatal(err)
		}
		fmt.Println(line, "already done:", result.AlreadyDone)
	}
	// Output:
	// 1 already done: false
	// 1 already done: true
	// 2 already done: false
}

// Add to a counter, trying again if another client changes it first.
func ExampleUnit_SetResource() {
	ctx := context.Background()
	conn, err := cqs.Connect(ctx, "", nil)
	if err != nil {
		log.Fatal(err)
	}
	defer conn.Close()

	for count := 0; count < 2; {
		counter, err := conn.PeekResource(ctx, "visits")
		if errors.Is(err, cqs.ErrNoResource) {
			counter = &cqs.Resource{Version: cqs.NoVersion, Data: []byte("0")}
		} else if err != nil {
			log.Fatal(err)
		}
		if count, err = strconv.Atoi(string(counter.Data)); err != nil {
			log.Fatal(err)
		}

		var unit cqs.Unit
		unit.SetResource("visits", counter.Version, []byte(strconv.Itoa(count+1)), nil)
		_, err = conn.Commit(ctx, &unit)
		if errors.Is(err, cqs.ErrVersion) || errors.Is(err, cqs.ErrResourceExists) {
			continue
		} else if err != nil {
			log.Fatal(err)
		}
		count++
		fmt.Println(count)
	}
	// Output:
	// 1
	// 2
}

// Learn the outcome of a commit even if its context ends.
func ExampleUnfinishedError() {
	conn, err := cqs.Connect(context.Background(), "", nil)
	if err != nil {
		log.Fatal(err)
	}
	defer conn.Close()

	ctx, cancel := context.WithTimeout(context.Background(), time.Minute)
	defer cancel()
	_, err = conn.Put(ctx, "payments", []byte("pay"), nil)

	var unfinished *cqs.UnfinishedError
	if errors.As(err, &unfinished) {
		_, err = unfinished.Wait(context.Background())
	}
	switch {
	case err == nil:
		fmt.Println("queued")
	case errors.Is(err, cqs.ErrInDoubt):
		fmt.Println("the structure was lost meanwhile, so it may have been queued")
	default:
		fmt.Println("not queued:", err)
	}
	// Output: queued
}

func ExampleError() {
	ctx := context.Background()
	conn, err := cqs.Connect(ctx, "", nil)
	if err != nil {
		log.Fatal(err)
	}
	defer conn.Close()

	var unit cqs.Unit
	unit.Put("audit", []byte("closing the account"), nil)
	unit.DeleteResource("account-17", 5)
	_, err = conn.Commit(ctx, &unit)

	var failure *cqs.Error
	if errors.As(err, &failure) {
		fmt.Println(failure.Index, failure.Text)
	}
	fmt.Println(errors.Is(err, cqs.ErrNoResource))
	// Output:
	// 1 account-17: no such resource
	// true
}
