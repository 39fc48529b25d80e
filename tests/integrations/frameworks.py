"""Each adapter inside its real framework, behind one interface. A hit is (text, meta, score).

Its id is its text in capitals.
"""

import asyncio


class LangChain:
    """In a chain."""

    def __init__(self, sources, **options):
        from langchain_core.documents import Document
        from langchain_core.retrievers import BaseRetriever
        from langchain_core.runnables import RunnableLambda

        from fair_fusion.langchain import FairFusionRetriever

        self.given = [
            [
                Document(text, id=text.upper(), metadata=meta | {"score": score})
                for text, meta, score in each.hits
            ]
            for each in sources
        ]

        def retriever(source, documents):
            class Fixed(BaseRetriever):
                def _get_relevant_documents(self, query):
                    return source.answer(documents)

                async def _aget_relevant_documents(self, query):
                    return await source.answer_later(documents)

            return Fixed()

        self.adapter = FairFusionRetriever(
            retrievers=list(map(retriever, sources, self.given)), **options
        )
        self._chain = RunnableLambda(str.lower) | self.adapter | RunnableLambda(self._as_hits)

    def _as_hits(self, documents):
        return [(each.page_content, each.metadata, each.metadata["score"]) for each in documents]

    def ask(self):
        return self._chain.invoke("Query")

    def ask_async(self):
        return asyncio.run(self._chain.ainvoke("Query"))


class LlamaIndex:
    """As a query engine's retriever."""

    def __init__(self, sources, **options):
        from llama_index.core import Settings
        from llama_index.core.llms import MockLLM
        from llama_index.core.query_engine import RetrieverQueryEngine
        from llama_index.core.retrievers import BaseRetriever
        from llama_index.core.schema import NodeWithScore, TextNode

        from fair_fusion.llama_index import FairFusionRetriever

        self.given = [
            [
                NodeWithScore(
                    node=TextNode(id_=text.upper(), text=text, metadata=meta), score=score
                )
                for text, meta, score in each.hits
            ]
            for each in sources
        ]

        def retriever(source, nodes):
            class Fixed(BaseRetriever):
                def _retrieve(self, query_bundle):
                    return source.answer(nodes)

                async def _aretrieve(self, query_bundle):
                    return await source.answer_later(nodes)

            return Fixed()

        self.adapter = FairFusionRetriever(
            retrievers=list(map(retriever, sources, self.given)), **options
        )
        Settings.llm = MockLLM()
        self._engine = RetrieverQueryEngine.from_args(self.adapter, response_mode="no_text")

    def _as_hits(self, response):
        return [(each.text, each.metadata, each.score) for each in response.source_nodes]

    def ask(self):
        return self._as_hits(self._engine.query("query"))

    def ask_async(self):
        return self._as_hits(asyncio.run(self._engine.aquery("query")))


class Haystack:
    """In a pipeline that has been dumped and loaded again."""

    def __init__(self, sources, **options):
        from haystack import Document, Pipeline, component

        from fair_fusion.haystack import FairFusionJoiner

        self.given = [
            [
                Document(id=text.upper(), content=text, meta=meta, score=score)
                for text, meta, score in each.hits
            ]
            for each in sources
        ]

        @component
        class Fixed:
            def __init__(self, source, documents):
                self._source, self._documents = source, documents

            @component.output_types(documents=list[Document])
            def run(self):
                return {"documents": self._source.answer(self._documents)}

            @component.output_types(documents=list[Document])
            async def run_async(self):
                return {"documents": await self._source.answer_later(self._documents)}

        dumped = Pipeline()
        dumped.add_component("joiner", FairFusionJoiner(**options))
        self._pipeline = Pipeline.loads(dumped.dumps(), allowed_modules=["fair_fusion.haystack"])
        self.adapter = self._pipeline.get_component("joiner")
        for number, pair in enumerate(zip(sources, self.given, strict=True)):
            self._pipeline.add_component(f"retriever{number}", Fixed(*pair))
            self._pipeline.connect(f"retriever{number}", "joiner")

    def _as_hits(self, outputs):
        return [(each.content, each.meta, each.score) for each in outputs["joiner"]["documents"]]

    def ask(self):
        return self._as_hits(self._pipeline.run({}))

    def ask_async(self):
        return self._as_hits(asyncio.run(self._pipeline.run_async({})))
