from markdown_it import MarkdownIt

from tasks.artifact import table


def test_names_stay_text_in_markdown():
    name = "<img src=x> | [a](http://b) **c** _d_ `e`\n# f"
    html = MarkdownIt("commonmark").enable("table").render(table(["file"], [[name]]))
    assert "<td>&lt;img src=x&gt; | [a](http://b) **c** _d_ `e` # f</td>" in html
