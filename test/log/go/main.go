// Checks notes and proofs with Go's x/mod, which shares no code with Countersign.
// It reads a list of cases as JSON, and prints a list of "ok" or the error for each.
package main

import (
	"encoding/json"
	"fmt"
	"os"

	"golang.org/x/mod/sumdb/note"
	"golang.org/x/mod/sumdb/tlog"
)

type testCase struct {
	Kind, Note, Name     string
	Key, Leaf            []byte
	Size, From, Revision int64
	Root, FromRoot       tlog.Hash
	Hashes               []tlog.Hash
}

func openNote(c testCase) error {
	key, err := note.NewEd25519VerifierKey(c.Name, c.Key)
	if err != nil {
		return err
	}
	verifier, err := note.NewVerifier(key)
	if err != nil {
		return err
	}
	opened, err := note.Open([]byte(c.Note), note.VerifierList(verifier))
	if err == nil && opened.Text != fmt.Sprintf("%s\n%d\n%s\n", c.Name, c.Size, c.Root) {
		return fmt.Errorf("the note says %q", opened.Text)
	}
	return err
}

func check(c testCase) error {
	switch c.Kind {
	case "note":
		return openNote(c)
	case "consistency":
		return tlog.CheckTree(c.Hashes, c.Size, c.Root, c.From, c.FromRoot)
	case "inclusion":
		return tlog.CheckRecord(c.Hashes, c.Size, c.Root, c.Revision-1, tlog.RecordHash(c.Leaf))
	}
	return fmt.Errorf("unknown kind %q", c.Kind)
}

func main() {
	var cases []testCase
	if err := json.NewDecoder(os.Stdin).Decode(&cases); err != nil {
		panic(err)
	}
	results := make([]string, len(cases))
	for at, c := range cases {
		results[at] = "ok"
		if err := check(c); err != nil {
			results[at] = err.Error()
		}
	}
	json.NewEncoder(os.Stdout).Encode(results)
}
