"""What a page shows."""


def listed(page):
    return page.locator("#queries tbody th").all_inner_texts()


def cells(page, selector):
    return [row.split("\t") for row in page.locator(selector).all_inner_texts()]
