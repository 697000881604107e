package main

import (
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"
)

// shellWords splits a line at spaces outside double quotes, up to a comment.
func shellWords(line string) (words []string) {
	line, _, _ = strings.Cut(line, " #")
	for _, word := range regexp.MustCompile(`"[^"]*"|\S+`).FindAllString(line, -1) {
		words = append(words, strings.Trim(word, `"`))
	}
	return words
}

// fenced matches a block of a page: the file that the words before it end by naming, its language, and its text.
var fenced = regexp.MustCompile("(?s)(?:`([\\w.-]+)`:\n\n)?```(\\w*)\n(.*?)```")

// follow does in the working folder what a page tells its reader to. It saves each TOML block that is
// introduced by a file's name, and runs the maxkin commands of each sh block. It returns what they said.
func follow(t *testing.T, root, page string) string {
	var said strings.Builder
	for _, block := range fenced.FindAllStringSubmatch(page, -1) {
		switch name, language, content := block[1], block[2], block[3]; {
		case language == "toml" && name != "":
			if existing, err := os.ReadFile(name); err == nil && string(existing) != content {
				t.Errorf("the page misquotes %s", name)
			}
			if err := os.WriteFile(name, []byte(content), 0o666); err != nil {
				t.Fatal(err)
			}
		case language == "sh":
			for line := range strings.Lines(content) {
				said.WriteString(obey(t, root, line))
			}
		}
	}
	if said.Len() == 0 {
		t.Error("no command was found")
	}
	return said.String()
}

// obey runs one line of an sh block. Going to an example's folder copies its files here, and other programs are passed over.
func obey(t *testing.T, root, line string) string {
	words := shellWords(strings.Replace(line, "go run ./cmd/maxkin", "maxkin", 1))
	if len(words) == 2 && words[0] == "cd" {
		if err := os.CopyFS(".", os.DirFS(filepath.Join(root, words[1]))); err != nil {
			t.Fatal(err)
		}
	}
	if len(words) == 0 || words[0] != "maxkin" {
		return ""
	}
	var stdout, stderr strings.Builder
	code := execute(t.Context(), words[1:], &stdout, &stderr)
	expected := code == exitDone || code == exitDoubtful && strings.Contains(line, "# unreliable")
	if !expected || stdout.Len() == 0 {
		t.Errorf("%s exited with %d:\n%s", line, code, &stderr)
	}
	return stdout.String() + stderr.String()
}

// wording leaves out a text's numbers, bars and spacing, which may differ between kinds of processor.
func wording(text string) string {
	return regexp.MustCompile(`[\d.]+(e-\d+)?|[\s·↑▁-█]`).ReplaceAllString(text, "")
}

// checkQuotes looks for each text block of a page in what its commands said.
func checkQuotes(t *testing.T, page, said string) {
	for _, block := range fenced.FindAllStringSubmatch(page, -1) {
		if block[2] == "text" && !strings.Contains(wording(said), wording(block[3])) {
			t.Errorf("no command printed\n%s", block[3])
		}
	}
}

func TestTheManualsCommandsWork(t *testing.T) {
	root, _ := filepath.Abs("../..")
	for _, name := range []string{
		"README.md", "docs/reference/command-line.md", "docs/reference/figures.md", "docs/reference/cells.md",
		"docs/method/closure.md", "docs/method/sampling.md",
	} {
		t.Run(name, func(t *testing.T) {
			t.Chdir(t.TempDir())
			page := readText(t, filepath.Join(root, name))
			if said := follow(t, root, page); name == "README.md" {
				checkQuotes(t, page, said)
			}
		})
	}
}

func TestTheTutorialsGoAsTheySay(t *testing.T) {
	root, _ := filepath.Abs("../..")
	tutorials, _ := filepath.Glob(filepath.Join(root, "docs/tutorials/*.md"))
	if len(tutorials) == 0 {
		t.Fatal("no tutorial was found")
	}
	for _, path := range tutorials {
		t.Run(filepath.Base(path), func(t *testing.T) {
			t.Chdir(t.TempDir())
			// This stands in for the model that the reader downloads.
			mustRun(t, ".", "convert", filepath.Join(root, "cmd/maxkin/testdata/repressilator.toml"), "repressilator.xml")
			page := readText(t, path)
			checkQuotes(t, page, follow(t, root, page))
			for _, file := range regexp.MustCompile("`([\\w-]+/[\\w-]+\\.(?:png|csv|toml))`").FindAllStringSubmatch(page, -1) {
				if _, err := os.Stat(file[1]); err != nil {
					t.Error(err)
				}
			}
		})
	}
}

func TestTheManualsLinksLeadSomewhere(t *testing.T) {
	pages, _ := filepath.Glob("../../docs/*.md")
	sorted, _ := filepath.Glob("../../docs/*/*.md")
	anchor := func(heading string) string {
		return strings.ReplaceAll(regexp.MustCompile(`[^a-z0-9 -]`).ReplaceAllString(strings.ToLower(heading), ""), " ", "-")
	}
	index := readText(t, "../../docs/README.md")
	for _, page := range slices.Concat(pages, sorted, []string{"../../README.md"}) {
		name := strings.TrimPrefix(filepath.ToSlash(page), "../../docs/")
		if filepath.Base(page) != "README.md" && !strings.Contains(index, "("+name+")") {
			t.Errorf("docs/README.md does not list %s", name)
		}
		for _, link := range regexp.MustCompile(`\]\(([^):#]*)(?:#([^)]*))?\)`).FindAllStringSubmatch(readText(t, page), -1) {
			target := page
			if link[1] != "" {
				target = filepath.Join(filepath.Dir(page), link[1])
			}
			_, err := os.Stat(target)
			found := err == nil && link[2] == ""
			if err == nil && link[2] != "" {
				for _, heading := range regexp.MustCompile(`(?m)^#+ (.*)$`).FindAllStringSubmatch(readText(t, target), -1) {
					found = found || anchor(heading[1]) == link[2]
				}
			}
			if !found {
				t.Errorf("%s: %s leads nowhere", page, link[0])
			}
		}
	}
}

func TestEveryFlagOfRunIsInTheManual(t *testing.T) {
	var help strings.Builder
	execute(t.Context(), []string{"run", "--help"}, &help, &help)
	page := readText(t, "../../docs/reference/command-line.md")
	for _, flag := range regexp.MustCompile(`--[a-z-]+`).FindAllString(help.String(), -1) {
		if !strings.Contains(page, "`"+flag) {
			t.Errorf("%s is missing", flag)
		}
	}
}
