// Package xmltree reads an XML file into a tree that keeps every element's line, and writes one.
package xmltree

import (
	"bytes"
	"encoding/xml"
	"strings"
)

// Element is an XML element. The methods that look into one take nil for an empty one.
type Element struct {
	Space, Name string
	Attrs       []xml.Attr
	Children    []*Element
	Text        string // trimmed, with a space in place of each child
	Line        int
}

// New returns an element with attributes given as name, value, name, value, ….
func New(name string, attrs ...string) *Element {
	return (&Element{Name: name}).Set(attrs...)
}

// Set adds attributes given as name, value, name, value, ….
func (e *Element) Set(attrs ...string) *Element {
	for i := 0; i < len(attrs); i += 2 {
		e.Attrs = append(e.Attrs, xml.Attr{Name: xml.Name{Local: attrs[i]}, Value: attrs[i+1]})
	}
	return e
}

// Add appends the children that are not nil.
func (e *Element) Add(children ...*Element) *Element {
	for _, child := range children {
		if child != nil {
			e.Children = append(e.Children, child)
		}
	}
	return e
}

// WithText sets the element's text.
func (e *Element) WithText(text string) *Element {
	e.Text = text
	return e
}

// Attr returns the trimmed value of an attribute that has no prefix, or "".
func (e *Element) Attr(name string) string {
	if e != nil {
		for _, attr := range e.Attrs {
			if attr.Name == (xml.Name{Local: name}) {
				return strings.TrimSpace(attr.Value)
			}
		}
	}
	return ""
}

// Child returns the first child of that name, or nil.
func (e *Element) Child(name string) *Element {
	if e != nil {
		for _, child := range e.Children {
			if child.Name == name {
				return child
			}
		}
	}
	return nil
}

// Document returns an indented XML file with the element as its root.
func (e *Element) Document() []byte {
	out := bytes.NewBufferString(xml.Header)
	e.write(out, 0)
	return out.Bytes()
}

func (e *Element) write(out *bytes.Buffer, depth int) {
	const deepestIndent = 40
	indent := strings.Repeat("  ", min(depth, deepestIndent))
	out.WriteString(indent)
	if e.Text != "" || len(e.Children) == 0 {
		e.writeInline(out)
	} else {
		e.writeTag(out, ">\n")
		for _, child := range e.Children {
			child.write(out, depth+1)
		}
		out.WriteString(indent + "</" + e.Name + ">")
	}
	out.WriteByte('\n')
}

// writeInline puts the children, if there are any, between the words of the text.
func (e *Element) writeInline(out *bytes.Buffer) {
	if e.Text == "" {
		e.writeTag(out, "/>")
		return
	}
	e.writeTag(out, ">")
	for i, word := range strings.SplitN(e.Text, " ", len(e.Children)+1) {
		if i > 0 {
			e.Children[i-1].writeInline(out)
		}
		xml.EscapeText(out, []byte(word))
	}
	out.WriteString("</" + e.Name + ">")
}

func (e *Element) writeTag(out *bytes.Buffer, end string) {
	out.WriteString("<" + e.Name)
	for _, attr := range e.Attrs {
		out.WriteString(" " + attr.Name.Local + `="`)
		xml.EscapeText(out, []byte(attr.Value))
		out.WriteByte('"')
	}
	out.WriteString(end)
}
