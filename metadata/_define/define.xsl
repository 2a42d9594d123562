<?xml version="1.0" encoding="UTF-8"?>
<!-- trialsmith's view of a Define-XML 2.1 file: one page, with no script and nothing fetched. -->
<xsl:stylesheet version="1.0" xmlns:xsl="http://www.w3.org/1999/XSL/Transform"
    xmlns:odm="http://www.cdisc.org/ns/odm/v1.3" xmlns:def="http://www.cdisc.org/ns/def/v2.1"
    xmlns:arm="http://www.cdisc.org/ns/arm/v1.0" xmlns:xlink="http://www.w3.org/1999/xlink"
    exclude-result-prefixes="odm def arm xlink">
  <xsl:output method="html" encoding="UTF-8" indent="no" doctype-system="about:legacy-compat"/>
  <xsl:key name="oid" match="odm:MetaDataVersion/*" use="@OID"/>
  <xsl:key name="leaf" match="def:leaf" use="@ID"/>
  <xsl:key name="users" match="odm:ItemRef" use="@MethodOID"/>

  <xsl:template match="/">
    <xsl:apply-templates select="odm:ODM/odm:Study/odm:MetaDataVersion"/>
  </xsl:template>

  <xsl:template match="odm:MetaDataVersion">
    <html lang="en">
      <head>
        <meta name="viewport" content="width=device-width, initial-scale=1"/>
        <title><xsl:value-of select="@Name"/></title>
        <style>
          body { margin: 0; font: 14px/1.45 system-ui, sans-serif; color: #1c2733; background: #fff }
          nav { position: fixed; top: 0; bottom: 0; width: 11rem; padding: 1.2rem; overflow: auto; background: #f3f6f9 }
          nav a { display: block; padding: .1rem 0; font-weight: 600 }
          nav a.sub { padding-left: 1rem; font-weight: 400 }
          main { margin-left: 13.4rem; padding: 1rem 2rem 4rem; max-width: 84rem }
          a { color: #14549c; text-decoration: none }
          a:hover { text-decoration: underline }
          h1 { margin: .4rem 0 0; font-size: 1.6rem }
          h2 { margin: 2.6rem 0 .5rem; font-size: 1.25rem }
          h3 { margin: 1.8rem 0 .3rem; font-size: 1.02rem }
          p { margin: .25rem 0 }
          table { width: 100%; margin-top: .5rem; border-collapse: collapse }
          th, td { padding: .32rem .6rem; border-bottom: 1px solid #dde3ea; text-align: left; vertical-align: top }
          thead th { position: sticky; top: 0; background: #e4ebf3; white-space: nowrap }
          tbody th { font-weight: 600 }
          tr { scroll-margin-top: 2.4rem }
          .variables { table-layout: fixed; overflow-wrap: anywhere }
          .value td { background: #f8fafc; font-size: 13px }
          .value td:first-child { padding-left: 1.5rem }
          .terms { max-width: 54rem; table-layout: fixed; overflow-wrap: anywhere }
          .result th { width: 9rem }
          .quiet { color: #596878; font-weight: 400 }
          .words, pre { white-space: pre-wrap }
          pre { margin: .2rem 0; font-size: 12.5px }
          .tag { margin-left: .4rem; padding: 0 .35rem; border-radius: 3px; background: #e4ebf3; font-size: 11px;
                 font-weight: 400; white-space: nowrap }
          :target { background: #fff6d6 }
          @media print, (max-width: 50rem) { nav { display: none } main { margin: 0; padding: 0 .5rem } }
          @media print { body { font-size: 9pt } tr { break-inside: avoid } h2, h3 { break-after: avoid } }
        </style>
      </head>
      <body>
        <nav>
          <a href="#top"><xsl:value-of select="../odm:GlobalVariables/odm:StudyName"/></a>
          <xsl:if test="arm:AnalysisResultDisplays"><a href="#results">Analysis results</a></xsl:if>
          <a href="#datasets">Datasets</a>
          <xsl:for-each select="odm:ItemGroupDef">
            <a class="sub" href="#{@OID}" title="{normalize-space(odm:Description)}"><xsl:value-of select="@Name"/></a>
          </xsl:for-each>
          <xsl:if test="odm:CodeList"><a href="#codelists">Codelists</a></xsl:if>
          <xsl:if test="odm:MethodDef"><a href="#methods">Methods</a></xsl:if>
        </nav>
        <main>
          <h1 id="top"><xsl:value-of select="@Name"/></h1>
          <p><xsl:value-of select="../odm:GlobalVariables/odm:StudyDescription"/></p>
          <p class="quiet">
            <xsl:for-each select="def:Standards/def:Standard">
              <xsl:value-of select="normalize-space(concat(@Name, ' ', @PublishingSet, ' ', @Version))"/>
              <xsl:text> · </xsl:text>
            </xsl:for-each>
            <xsl:value-of select="concat('Define-XML ', @def:DefineVersion, ' · created ', /odm:ODM/@CreationDateTime)"/>
          </p>
          <xsl:apply-templates select="def:AnnotatedCRF/def:DocumentRef | def:SupplementalDoc/def:DocumentRef"/>
          <h2 id="datasets">Datasets</h2>
          <table>
            <thead><tr><th>Dataset</th><th>Description</th><th>Class</th><th>Structure</th><th>Keys</th><th>File</th></tr></thead>
            <tbody><xsl:apply-templates select="odm:ItemGroupDef" mode="row"/></tbody>
          </table>
          <xsl:if test="arm:AnalysisResultDisplays">
            <h2 id="results">Analysis results</h2>
            <xsl:apply-templates select="arm:AnalysisResultDisplays/arm:ResultDisplay"/>
          </xsl:if>
          <xsl:apply-templates select="odm:ItemGroupDef"/>
          <xsl:if test="odm:CodeList">
            <h2 id="codelists">Codelists</h2>
            <xsl:apply-templates select="odm:CodeList"><xsl:sort select="@Name"/></xsl:apply-templates>
          </xsl:if>
          <xsl:if test="odm:MethodDef">
            <h2 id="methods">Methods</h2>
            <table>
              <thead><tr><th>Method</th><th>Description</th><th>Used in</th></tr></thead>
              <tbody><xsl:apply-templates select="odm:MethodDef" mode="row"><xsl:sort select="@Name"/></xsl:apply-templates></tbody>
            </table>
          </xsl:if>
        </main>
      </body>
    </html>
  </xsl:template>

  <!-- Datasets and variables -->

  <xsl:template match="odm:ItemGroupDef" mode="row">
    <tr>
      <th><a href="#{@OID}"><xsl:value-of select="@Name"/></a></th>
      <td><xsl:value-of select="odm:Description/odm:TranslatedText"/></td>
      <td><xsl:value-of select="def:Class/@Name"/><div class="quiet"><xsl:value-of select="def:Class/def:SubClass/@Name"/></div></td>
      <td><xsl:value-of select="@def:Structure"/></td>
      <td>
        <xsl:for-each select="odm:ItemRef[@KeySequence]">
          <xsl:sort select="@KeySequence" data-type="number"/>
          <xsl:if test="position() != 1">, </xsl:if><xsl:value-of select="key('oid', @ItemOID)/@Name"/>
        </xsl:for-each>
      </td>
      <td>
        <xsl:for-each select="def:leaf"><a href="./{@xlink:href}"><xsl:value-of select="def:title"/></a></xsl:for-each>
        <xsl:if test="@def:HasNoData"><span class="quiet">No data</span></xsl:if>
      </td>
    </tr>
  </xsl:template>

  <xsl:template match="odm:ItemGroupDef">
    <h2 id="{@OID}"><xsl:value-of select="concat(@Name, ': ', odm:Description/odm:TranslatedText)"/></h2>
    <p class="quiet"><xsl:value-of select="@def:Structure"/></p>
    <xsl:apply-templates select="key('oid', @def:CommentOID)"/>
    <table class="variables">
      <thead>
        <tr>
          <th style="width: 15%">Variable</th><th style="width: 20%">Label</th><th style="width: 12%">Type</th>
          <th style="width: 18%">Terms</th><th>Origin, method and comment</th>
        </tr>
      </thead>
      <tbody><xsl:apply-templates select="odm:ItemRef"/></tbody>
    </table>
  </xsl:template>

  <xsl:template match="odm:ItemRef">
    <xsl:variable name="item" select="key('oid', @ItemOID)"/>
    <tr id="{@ItemOID}">
      <xsl:choose>
        <xsl:when test="def:WhereClauseRef">
          <xsl:attribute name="class">value</xsl:attribute>
          <td><xsl:apply-templates select="def:WhereClauseRef"/></td>
        </xsl:when>
        <xsl:otherwise>
          <th>
            <xsl:value-of select="$item/@Name"/>
            <xsl:if test="@KeySequence"><span class="tag">key <xsl:value-of select="@KeySequence"/></span></xsl:if>
            <xsl:if test="@Role"><div class="quiet"><xsl:value-of select="@Role"/></div></xsl:if>
          </th>
        </xsl:otherwise>
      </xsl:choose>
      <td><xsl:value-of select="$item/odm:Description/odm:TranslatedText"/></td>
      <td>
        <xsl:value-of select="$item/@DataType"/>
        <span class="quiet"><xsl:value-of select="concat(' ', $item/@Length)"/></span>
        <div class="quiet"><xsl:value-of select="$item/@def:DisplayFormat"/></div>
      </td>
      <td>
        <xsl:apply-templates select="key('oid', $item/odm:CodeListRef/@CodeListOID)" mode="brief"/>
        <xsl:if test="contains($item/@DataType, 'ate')"><span class="quiet">ISO 8601</span></xsl:if>
      </td>
      <td>
        <xsl:apply-templates select="$item/def:Origin"/>
        <xsl:apply-templates select="key('oid', @MethodOID)"/>
        <xsl:apply-templates select="key('oid', $item/@def:CommentOID)"/>
      </td>
    </tr>
    <xsl:apply-templates select="key('oid', $item/def:ValueListRef/@ValueListOID)/odm:ItemRef"/>
  </xsl:template>

  <xsl:template match="def:Origin">
    <xsl:variable name="from" select="string(odm:Description/odm:TranslatedText)"/>
    <div>
      <span class="quiet">
        <xsl:value-of select="@Type"/>
        <xsl:if test="@Source[. != 'Sponsor']"> (<xsl:value-of select="@Source"/>)</xsl:if>
      </span>
      <xsl:text> </xsl:text>
      <xsl:choose>
        <xsl:when test="key('oid', concat('IT.', $from))"><a href="#IT.{$from}"><xsl:value-of select="$from"/></a></xsl:when>
        <xsl:otherwise><xsl:value-of select="$from"/></xsl:otherwise>
      </xsl:choose>
    </div>
    <xsl:apply-templates select="def:DocumentRef"/>
  </xsl:template>

  <xsl:template match="def:WhereClauseRef">
    <xsl:for-each select="key('oid', @WhereClauseOID)">
      <xsl:for-each select="odm:RangeCheck">
        <xsl:if test="position() != 1"> and </xsl:if>
        <a href="#{@def:ItemOID}"><xsl:value-of select="key('oid', @def:ItemOID)/@Name"/></a>
        <xsl:choose>
          <xsl:when test="@Comparator = 'EQ'"> = </xsl:when>
          <xsl:when test="@Comparator = 'NE'"> ≠ </xsl:when>
          <xsl:when test="@Comparator = 'LT'"> &lt; </xsl:when>
          <xsl:when test="@Comparator = 'LE'"> ≤ </xsl:when>
          <xsl:when test="@Comparator = 'GT'"> &gt; </xsl:when>
          <xsl:when test="@Comparator = 'GE'"> ≥ </xsl:when>
          <xsl:when test="@Comparator = 'IN'"> in </xsl:when>
          <xsl:otherwise> not in </xsl:otherwise>
        </xsl:choose>
        <xsl:for-each select="odm:CheckValue">
          <xsl:if test="position() != 1">, </xsl:if>
          <xsl:value-of select="."/>
          <xsl:if test=". = ''"><i>missing</i></xsl:if>
        </xsl:for-each>
      </xsl:for-each>
      <xsl:apply-templates select="key('oid', @def:CommentOID)"/>
    </xsl:for-each>
  </xsl:template>

  <!-- Methods, comments and documents -->

  <xsl:template match="odm:MethodDef | def:CommentDef | arm:Documentation">
    <div class="words"><xsl:value-of select="odm:Description/odm:TranslatedText"/></div>
    <xsl:for-each select="odm:FormalExpression"><pre title="{@Context}"><xsl:value-of select="."/></pre></xsl:for-each>
    <xsl:apply-templates select="def:DocumentRef"/>
  </xsl:template>

  <xsl:template match="odm:MethodDef" mode="row">
    <tr id="{@OID}">
      <th><xsl:value-of select="@Name"/></th>
      <td><xsl:apply-templates select="."/></td>
      <td style="width: 22%">
        <xsl:for-each select="key('users', @OID)/..">
          <xsl:if test="position() != 1">, </xsl:if>
          <xsl:choose>
            <xsl:when test="@Name"><a href="#{@OID}"><xsl:value-of select="@Name"/></a></xsl:when>
            <xsl:otherwise><a href="#IT.{substring(@OID, 4)}"><xsl:value-of select="substring(@OID, 4)"/></a></xsl:otherwise>
          </xsl:choose>
        </xsl:for-each>
      </td>
    </tr>
  </xsl:template>

  <xsl:template match="def:DocumentRef">
    <xsl:variable name="file" select="concat('./', key('leaf', @leafID)/@xlink:href)"/>
    <div>
      <a href="{$file}"><xsl:value-of select="key('leaf', @leafID)/def:title"/></a>
      <xsl:for-each select="def:PDFPageRef">
        <xsl:choose>
          <xsl:when test="@FirstPage">, <a href="{$file}#page={@FirstPage}">pp. <xsl:value-of select="concat(@FirstPage, '-', @LastPage)"/></a></xsl:when>
          <xsl:when test="@Type = 'NamedDestination'">, <a href="{$file}#nameddest={@PageRefs}"><xsl:value-of select="@PageRefs"/></a></xsl:when>
          <xsl:otherwise>
            <xsl:call-template name="pages">
              <xsl:with-param name="file" select="$file"/>
              <xsl:with-param name="pages" select="concat(normalize-space(@PageRefs), ' ')"/>
            </xsl:call-template>
          </xsl:otherwise>
        </xsl:choose>
      </xsl:for-each>
    </div>
  </xsl:template>

  <xsl:template name="pages">
    <xsl:param name="file"/>
    <xsl:param name="pages"/>
    <xsl:variable name="page" select="substring-before($pages, ' ')"/>
    <xsl:if test="$page">
      <xsl:text>, </xsl:text><a href="{$file}#page={$page}">p. <xsl:value-of select="$page"/></a>
      <xsl:call-template name="pages">
        <xsl:with-param name="file" select="$file"/>
        <xsl:with-param name="pages" select="substring-after($pages, ' ')"/>
      </xsl:call-template>
    </xsl:if>
  </xsl:template>

  <!-- Codelists -->

  <xsl:template match="odm:CodeList" mode="brief">
    <xsl:variable name="terms" select="*[@CodedValue]"/>
    <a href="#{@OID}"><xsl:value-of select="@Name"/></a>
    <div class="quiet">
      <xsl:choose>
        <xsl:when test="count($terms) &gt; 4"><xsl:value-of select="count($terms)"/> terms</xsl:when>
        <xsl:otherwise>
          <xsl:for-each select="$terms"><xsl:if test="position() != 1">; </xsl:if><xsl:value-of select="@CodedValue"/></xsl:for-each>
        </xsl:otherwise>
      </xsl:choose>
    </div>
  </xsl:template>

  <xsl:template match="odm:CodeList">
    <h3 id="{@OID}">
      <xsl:value-of select="@Name"/>
      <xsl:for-each select="odm:Alias"><span class="tag"><xsl:value-of select="@Name"/></span></xsl:for-each>
      <xsl:if test="@def:IsNonStandard"><span class="tag">sponsor-defined</span></xsl:if>
    </h3>
    <xsl:apply-templates select="key('oid', @def:CommentOID)"/>
    <xsl:for-each select="odm:ExternalCodeList">
      <p>External dictionary: <xsl:value-of select="concat(@Dictionary, ' ', @Version)"/></p>
    </xsl:for-each>
    <xsl:if test="*[@CodedValue]">
      <table class="terms">
        <thead>
          <tr>
            <th>Term</th>
            <xsl:if test="odm:CodeListItem"><th>Decode</th></xsl:if>
            <th style="width: 9rem"><xsl:if test=".//odm:Alias">NCI code</xsl:if></th>
          </tr>
        </thead>
        <tbody>
          <xsl:for-each select="*[@CodedValue]">
            <tr>
              <td><xsl:value-of select="@CodedValue"/></td>
              <xsl:for-each select="odm:Decode"><td><xsl:value-of select="odm:TranslatedText"/></td></xsl:for-each>
              <td class="quiet"><xsl:value-of select="odm:Alias/@Name"/><xsl:if test="@def:ExtendedValue">sponsor's extension</xsl:if></td>
            </tr>
          </xsl:for-each>
        </tbody>
      </table>
    </xsl:if>
  </xsl:template>

  <!-- Analysis results -->

  <xsl:template match="arm:ResultDisplay">
    <h3 id="{@OID}">
      <xsl:value-of select="@Name"/>
      <xsl:if test="odm:Description/odm:TranslatedText != @Name">: <xsl:value-of select="odm:Description/odm:TranslatedText"/></xsl:if>
    </h3>
    <xsl:for-each select="arm:AnalysisResult">
      <table class="result">
        <thead><tr><th>Result</th><th style="width: auto; white-space: normal"><xsl:value-of select="odm:Description/odm:TranslatedText"/></th></tr></thead>
        <tbody>
          <tr><th>Reason, purpose</th><td><xsl:value-of select="concat(@AnalysisReason, ' · ', @AnalysisPurpose)"/></td></tr>
          <tr>
            <th>Records</th>
            <td>
              <xsl:for-each select="arm:AnalysisDatasets/arm:AnalysisDataset">
                <div>
                  <a href="#{@ItemGroupOID}"><xsl:value-of select="key('oid', @ItemGroupOID)/@Name"/></a>
                  <xsl:if test="def:WhereClauseRef"> where <xsl:apply-templates select="def:WhereClauseRef"/></xsl:if>
                </div>
              </xsl:for-each>
              <xsl:apply-templates select="key('oid', arm:AnalysisDatasets/@def:CommentOID)"/>
            </td>
          </tr>
          <tr>
            <th>Variables</th>
            <td>
              <xsl:for-each select=".//arm:AnalysisVariable">
                <xsl:if test="position() != 1">, </xsl:if>
                <a href="#{@ItemOID}"><xsl:value-of select="key('oid', @ItemOID)/@Name"/></a>
              </xsl:for-each>
            </td>
          </tr>
          <xsl:for-each select="arm:Documentation"><tr><th>Method</th><td><xsl:apply-templates select="."/></td></tr></xsl:for-each>
          <xsl:for-each select="arm:ProgrammingCode">
            <tr><th>Code <span class="quiet"><xsl:value-of select="@Context"/></span></th><td><pre><xsl:value-of select="arm:Code"/></pre></td></tr>
          </xsl:for-each>
        </tbody>
      </table>
    </xsl:for-each>
  </xsl:template>
</xsl:stylesheet>
