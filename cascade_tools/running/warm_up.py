"""Work for the fork server: libraries load much of themselves on first use, and every run would pay for that.

It uses no run's notebook, parameters or data, and changes no setting.
"""


def figures() -> None:
    from cascade.figure_files import pdf, picture
    from cascade.plots import panels

    figure, axes = panels()
    axes.semilogy([1, 2], [1e-99, 1e-98], marker="o", label="α")
    axes.set(title="a", xlabel="b")
    picture(figure)
    pdf(figure)


def algebra() -> None:
    import sympy

    x, a = sympy.symbols("warm up", positive=True)
    sympy.simplify(
        sympy.integrate(x**a * (1 - x**a), (x, 0, 1)) + sympy.integrate(sympy.exp(-a * x), (x, 0, sympy.oo))
    )
    sympy.core.cache.clear_cache()
